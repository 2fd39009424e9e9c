import * as pulumi from "@pulumi/pulumi";
import { policyDocument } from "../../provider/iam/document";
import { rdsTargets, type RdsTarget } from "../../provider/iam/rds-target";
import { spreadPeople } from "../../provider/iam/spread";
import {
  nobodyStatement,
  personStatements,
  tagStatement,
  type Person,
} from "../../provider/iam/statements";
import type { TimeWindow } from "../../provider/iam/windows";
import { isPending } from "../../provider/resources/inputs";
import { faultsError, parse, pathText } from "../../provider/spec/faults";
import { timestamp } from "../../provider/spec/fields";
import { entryOf, groupBy } from "../../provider/util/collections";
import { named, UserError } from "../../provider/util/messages";
import { refusal } from "../check-args";
import type { EntryFields, TeamEntry, TeamLogin } from "../team/logins";
import type { LateRefusal } from "../team/users";
import type { RdsTeamArgs } from "./rds-team-args";
import { memberIdentity } from "./rds-team-rules";
import { identifyLater } from "./resolve-target";

/** One of a team's policies, before it is a resource. */
export interface PolicyDraft {
  /** The logins that it lets people use. */
  readonly logins: readonly TeamLogin[];
  readonly document: pulumi.Output<string>;
  /** The error, if no document could be made. It fails the logins' check, so no policy is written. */
  readonly refusal: LateRefusal;
}

interface Rendered {
  readonly document: string;
  readonly refusal?: string;
}

// The count is needed before any instance is known, so sizes are reckoned with the longest ARN.
const widestTarget = (index: number): RdsTarget => ({
  partition: "aws-us-gov",
  region: "ap-southeast-1",
  account: "123456789012",
  resourceId: `cluster-${String(index).padStart(26, "X")}`,
});

const timesOf = ({ fields: { start, stop } }: TeamEntry): EntryFields => ({ start, stop });

function windowOf({ start, stop }: EntryFields): TimeWindow {
  const instant = (time: unknown): number | undefined => {
    if (time === undefined) return undefined;
    const { value, faults } = parse(timestamp, time);
    if (faults) throw new UserError(faults.map(({ message }) => message).join(" "));
    return Date.parse(value);
  };
  return { start: instant(start), stop: instant(stop) };
}

/** What a login's statements need that may be an Output. */
interface Resolved {
  readonly targets: readonly RdsTarget[];
  readonly windows: readonly TimeWindow[];
}

function peopleOf(
  team: RdsTeamArgs,
  logins: readonly (Resolved & Pick<TeamLogin, "person" | "role">)[],
): Person[] {
  return [...groupBy(logins, ({ person }) => person)].map(([name, own]) => ({
    name,
    identity: memberIdentity(team, name),
    access: own.flatMap(({ targets, role, windows }) =>
      targets.map((target) => ({ target, login: role, windows })),
    ),
  }));
}

/** The most room that each person can need. A window with an unknown time merges with no other. */
function widestPeople(team: RdsTeamArgs, logins: readonly TeamLogin[]): Person[] {
  let unknowns = 0;
  const widestWindow = (fields: EntryFields): TimeWindow => {
    if (!isPending(fields.start) && !isPending(fields.stop)) return windowOf(fields);
    const start = 1000 * unknowns++ + 1;
    return { start, stop: start + 1 };
  };
  return peopleOf(
    team,
    logins.map((login) => ({
      ...login,
      targets: [team.instances[login.server]].flat().map((_, index) => widestTarget(index)),
      windows: login.entries.map(({ fields }) => widestWindow(fields)),
    })),
  );
}

function targetsOf(server: string, identity: unknown): RdsTarget[] {
  const { value, faults } = parse(rdsTargets, identity);
  if (!faults) return value;
  const texts = faults.map((it) => `${pathText(["instances", server, ...it.path])}: ${it.message}`);
  throw new UserError(texts.join(" "));
}

function instanceOf({ instances }: RdsTeamArgs, server: string): pulumi.Output<object> {
  const instance = instances[server];
  if (!instance) throw new Error(`The team was not checked: it has no instance ${named(server)}.`);
  return identifyLater(instance);
}

/** For a policy with nobody in it. It allows nothing, so a bad instance need not fail it. */
function emptyDocument(team: RdsTeamArgs): pulumi.Output<Rendered> {
  const [first = ""] = Object.keys(team.instances).sort();
  return instanceOf(team, first).apply((identity): Rendered => {
    const [target = widestTarget(0)] = parse(rdsTargets, identity).value ?? [];
    return { document: policyDocument([nobodyStatement(target)]) };
  });
}

/** Waits only for the instances of these logins, so a preview of a new one shows the other policies. */
function documentOf(
  subject: string,
  team: RdsTeamArgs,
  logins: readonly TeamLogin[],
): pulumi.Output<Rendered> {
  const { principalTag, rolePrefix = "" } = team;
  const instances = new Map<string, pulumi.Output<object>>();
  const pending = logins.map(({ person, role, server, entries }) => ({
    person,
    role,
    server,
    instance: entryOf(instances, server, () => instanceOf(team, server)),
    // A tag's statement has no windows, so it waits for no time.
    times: principalTag === undefined ? entries.map(timesOf) : [],
  }));
  return pulumi.output(pending).apply((known): Rendered => {
    try {
      const resolved = known.map((login) => ({
        ...login,
        targets: targetsOf(login.server, login.instance),
        windows: login.times.map(windowOf),
      }));
      const targets = resolved.flatMap((login) => login.targets);
      const statements =
        principalTag === undefined
          ? peopleOf(team, resolved).flatMap(personStatements)
          : [tagStatement(targets, rolePrefix, principalTag)];
      return { document: policyDocument(statements) };
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      const { message } = faultsError(subject, [{ path: [], message: error.message }]);
      return { document: "", refusal: message };
    }
  });
}

function loginsByPolicy(
  subject: string,
  team: RdsTeamArgs,
  logins: readonly TeamLogin[],
): (readonly TeamLogin[])[] {
  // The tag's one statement goes into the first policy, so setting it is like a policyCount of 1.
  if (team.principalTag !== undefined) return [logins];
  const byPerson = groupBy(logins, ({ person }) => person);
  try {
    return spreadPeople(widestPeople(team, logins), team).map((people) =>
      people.flatMap((person) => byPerson.get(person) ?? []),
    );
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    throw refusal(subject, error.message);
  }
}

/** A team's policies, in the order of their numbers. It throws if they cannot fit. */
export function draftPolicies(
  subject: string,
  team: RdsTeamArgs,
  logins: readonly TeamLogin[],
): PolicyDraft[] {
  return loginsByPolicy(subject, team, logins).map((held) => {
    const rendered = held.length > 0 ? documentOf(subject, team, held) : emptyDocument(team);
    return {
      logins: held,
      document: rendered.apply((it) => it.document),
      refusal: rendered.apply((it) => it.refusal),
    };
  });
}
