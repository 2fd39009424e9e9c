import * as pulumi from "@pulumi/pulumi";
import { groupBy, unique } from "../../provider/plan/collections";
import { parse } from "../../provider/spec/faults";
import { timestamp } from "../../provider/spec/fields";
import { named, UserError } from "../../provider/spec/user-error";
import { isPending, refusal } from "../check-args";
import type { EntryFields, Login } from "../team/logins";
import { policyDocument } from "./people/document";
import { spreadPeople } from "./people/spread";
import {
  nobodyStatement,
  personStatements,
  tagStatement,
  type Person,
  type Statement,
} from "./people/statements";
import type { TimeWindow } from "./people/windows";
import type { RdsTarget } from "./rds-target";
import type { RdsTeamArgs } from "./rds-team-args";
import { identityOf } from "./rds-team-rules";
import { resolveTarget } from "./resolve-target";

/** One of a team's policies, before it is a resource. */
export interface PolicyDraft {
  /** The logins that it lets people use. */
  readonly logins: readonly Login[];
  readonly document: pulumi.Output<string>;
}

// The count is needed before any instance is known, so sizes are reckoned with the longest ARN.
const WIDEST_TARGET: RdsTarget = {
  partition: "aws-us-gov",
  region: "ap-southeast-1",
  account: "123456789012",
  resourceId: `cluster-${"X".repeat(26)}`,
};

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
  readonly target: RdsTarget;
  readonly windows: readonly TimeWindow[];
}

function peopleOf(
  team: RdsTeamArgs,
  logins: readonly (Resolved & Pick<Login, "person" | "role">)[],
): Person[] {
  return [...groupBy(logins, ({ person }) => person)].map(([name, own]) => ({
    name,
    identity: identityOf(team, name),
    access: own.map(({ target, role, windows }) => ({ target, login: role, windows })),
  }));
}

/** Each person at their largest: a time that is still to come gets a statement of its own. */
function widestPeople(team: RdsTeamArgs, logins: readonly Login[]): Person[] {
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
      target: WIDEST_TARGET,
      windows: login.entries.map(({ fields }) => widestWindow(fields)),
    })),
  );
}

function asRefusal<Value>(subject: string, work: () => Value): Value {
  try {
    return work();
  } catch (error) {
    throw error instanceof UserError
      ? refusal(subject, [{ path: [], message: error.message }])
      : error;
  }
}

type TargetOf = (server: string) => pulumi.Output<RdsTarget>;

function targetsOf(subject: string, { instances }: RdsTeamArgs): TargetOf {
  const targets = new Map(
    Object.entries(instances).map(([server, instance]) => [
      server,
      resolveTarget(`${subject}, for server ${named(server)},`, instance),
    ]),
  );
  return (server) => {
    const target = targets.get(server);
    if (!target)
      throw new Error(`${subject} was not checked: it has no instance ${named(server)}.`);
    return target;
  };
}

/** It waits only for the instances that it names, so a new one leaves the other policies known. */
function documentOf(
  subject: string,
  team: RdsTeamArgs,
  logins: readonly Login[],
  targetOf: TargetOf,
): pulumi.Output<string> {
  const { principalTag, rolePrefix = "" } = team;
  const render = (statements: () => Statement[]): string =>
    asRefusal(subject, () => policyDocument(statements()));

  if (logins.length === 0) {
    const [first = ""] = Object.keys(team.instances).sort();
    return targetOf(first).apply((target) => render(() => [nobodyStatement(target)]));
  }
  if (principalTag !== undefined) {
    return pulumi
      .all(unique(logins.map(({ server }) => server)).map(targetOf))
      .apply((targets) => render(() => [tagStatement(targets, rolePrefix, principalTag)]));
  }
  const pending = logins.map(({ person, role, server, entries }) => ({
    person,
    role,
    target: targetOf(server),
    times: entries.map(({ fields: { start, stop } }) => ({ start, stop })),
  }));
  return pulumi.output(pending).apply((known) =>
    render(() => {
      const resolved = known.map((login) => ({ ...login, windows: login.times.map(windowOf) }));
      return peopleOf(team, resolved).flatMap(personStatements);
    }),
  );
}

function loginsByPolicy(team: RdsTeamArgs, logins: readonly Login[]): (readonly Login[])[] {
  // The tag's statement takes the place of the first policy, so switching is a change of count.
  if (team.principalTag !== undefined) return [logins];
  const byPerson = groupBy(logins, ({ person }) => person);
  return spreadPeople(widestPeople(team, logins), team).map((people) =>
    people.flatMap((person) => byPerson.get(person) ?? []),
  );
}

/** A team's policies, in the order of their numbers. It throws if they cannot fit. */
export function draftPolicies(
  subject: string,
  team: RdsTeamArgs,
  logins: readonly Login[],
): PolicyDraft[] {
  const groups = asRefusal(subject, () => loginsByPolicy(team, logins));
  const targetOf = targetsOf(subject, team);
  return groups.map((held) => ({
    logins: held,
    document: documentOf(subject, team, held, targetOf),
  }));
}
