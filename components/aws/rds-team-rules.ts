import * as z from "zod";
import { rdsTargets } from "../../provider/iam/rds-target";
import {
  identityFault,
  loginFault,
  tagKeyFault,
  tagValueFault,
} from "../../provider/iam/statements";
import { asIssue, conflict, type Fault } from "../../provider/spec/faults";
import { filledText } from "../../provider/spec/fields";
import { passwordFields } from "../../provider/spec/role";
import { isMapping, mapValues } from "../../provider/util/collections";
import { named, suggestion } from "../../provider/util/messages";
import { checkTeam, sharingFaults } from "../team/check-team";
import { loginsOf, roleOf, type TeamLogin } from "../team/logins";
import { iamRoles } from "./attachments";
import type { RdsTeamArgs, RdsTeamMemberArgs } from "./rds-team-args";
import { identify } from "./resolve-target";

// Far past any quota per role. It bounds the search for a count.
const MOST_POLICIES = 100;
const count = z.int().min(1, "must be 1 or more.").max(MOST_POLICIES, "must be 100 or fewer.");

const fields = {
  instances: z
    .record(filledText, rdsTargets)
    .refine((all) => Object.keys(all).length > 0, "is empty. Give each server's instance."),
  domain: z
    .string()
    .regex(/^[\w.-]+$/, 'is not a domain. Give what follows the "@", such as "example.com".')
    .optional(),
  attachTo: iamRoles.optional(),
  policyCount: count.optional(),
  policyQuota: count.optional(),
  principalTag: z
    .string()
    .refine((key) => !tagKeyFault(key), { error: ({ input }) => tagKeyFault(String(input)) })
    .optional(),
};

const noPassword = z
  .custom(
    (value) => value === undefined,
    asIssue(conflict("rds_iam, which disables passwords", "Take it out, or use a Team.")),
  )
  .optional();

const memberFields = {
  identity: filledText.optional(),
  ...Object.fromEntries(
    [...Object.keys(passwordFields), "passwordVersion", "validUntil"].map((it) => [it, noPassword]),
  ),
};

const plainPaths = [
  ...["instances", "domain", "attachTo.*", "policyCount", "policyQuota", "principalTag"],
  "members.*.identity",
];

export function memberIdentity({ members, domain = "" }: RdsTeamArgs, person: string): string {
  return members[person]?.identity ?? `${person}@${domain}`;
}

/** Only an entry lets a person connect, so a member with none needs no login. */
export function iamLoginsOf(team: RdsTeamArgs): TeamLogin[] {
  return loginsOf(team)
    .filter(({ entries }) => entries.length > 0)
    .map((login) => {
      const { identity: _notOfAUser, ...member }: RdsTeamMemberArgs = login.member;
      return { ...login, member };
    });
}

function withFix(fault: string | undefined, fix: string): string | undefined {
  return fault === undefined ? undefined : `${fault} ${fix}`;
}

/** Why IAM could never recognise this person, if it could not. */
function recognitionFault(team: RdsTeamArgs, person: string): string | undefined {
  const { name = person, identity } = team.members[person] ?? {};
  if (team.principalTag !== undefined) return withFix(tagValueFault(name), "Set their name.");
  if (identity === undefined && person.includes("@")) {
    return 'holds an "@" already, so no domain is added. Set their identity.';
  }
  if (identity === undefined && team.domain === undefined) {
    return "has no session name. Set the team's domain, or their identity.";
  }
  return withFix(identityFault(memberIdentity(team, person)), "Set their identity.");
}

function personFaults(team: RdsTeamArgs): Fault[] {
  const people = Object.keys(team.members);
  const faults = people.flatMap((person) => {
    const role = roleOf(team, person, team.members[person]?.name);
    return [recognitionFault(team, person), withFix(loginFault(role), "Set their name.")].flatMap(
      (message) => (message === undefined ? [] : [{ path: ["members", person], message }]),
    );
  });
  if (team.principalTag !== undefined) return faults;
  const identities = people.map((person): [string, string] => [
    person,
    memberIdentity(team, person),
  ]);
  return [...faults, ...sharingFaults("identity", identities)];
}

function instanceFaults(team: RdsTeamArgs): Fault[] {
  const known = Object.keys(team.instances);
  return iamLoginsOf(team)
    .filter(({ server }) => !known.includes(server))
    .flatMap(({ server, entries }) => {
      const message = `is on server ${named(server)}, which instances lacks. ${suggestion(server, known)}`;
      return entries.map(({ path }) => ({ path, message }));
    });
}

function countFaults({ principalTag, policyCount }: RdsTeamArgs): Fault[] {
  if (principalTag === undefined || policyCount === undefined) return [];
  const flaw = conflict("principalTag, which needs one policy", "Take it out.");
  return [{ path: ["policyCount"], ...flaw }];
}

function identifyEach(instances: unknown): unknown {
  const isPlain = isMapping(instances) && instances.constructor === Object;
  return isPlain ? mapValues(instances, identify) : identify(instances);
}

export function checkRdsTeam(subject: string, team: RdsTeamArgs): void {
  // A JavaScript caller may leave the args out, and should hear what is missing.
  const given = { ...team };
  const checkable = { ...given, instances: identifyEach(given.instances) };
  checkTeam(subject, checkable, {
    fields,
    memberFields,
    plainPaths,
    faults: () => [...countFaults(team), ...instanceFaults(team), ...personFaults(team)],
  });
}
