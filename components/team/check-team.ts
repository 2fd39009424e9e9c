import * as z from "zod";
import { DEFAULT_SERVER } from "../../provider/postgres/resolve-server";
import { conflict, parse, type Fault } from "../../provider/spec/faults";
import {
  filledText,
  listOf,
  shorthand,
  strict,
  text,
  windowFields,
} from "../../provider/spec/fields";
import { LEVELS } from "../../provider/spec/levels";
import { passwordFields, userFields } from "../../provider/spec/role";
import { named } from "../../provider/util/messages";
import { checkArgs, outputFaults, refuseAny } from "../check-args";
import type { TeamArgs } from "./args";
import { bypassFaults, entryFaults, limitsSchema } from "./limits";
import { ENTRY_LISTS, memberEntries, roleOf } from "./logins";

/** No Output may stand at one of these paths, or on the way there. `*` is any key or index. */
const PLAIN_PATHS = [
  ...["rolePrefix", "servers", "limits.*.*", "members.*.name", "members.*.server"],
  ...LEVELS.map((level) => `members.*.${level}.*.allDatabases`),
  ...ENTRY_LISTS.map((list) => `members.*.${list}.*.server`),
];

/** What a component that builds on a team adds to its rules. */
export interface TeamExtension {
  readonly fields?: z.ZodRawShape;
  readonly memberFields?: z.ZodRawShape;
  readonly plainPaths?: readonly string[];
  /** Runs once the args have the right shape. */
  readonly faults?: () => Fault[];
}

const server = z
  .custom<string>(
    (value) => typeof value === "string",
    "must be a server's name. Give the server itself in the team's servers.",
  )
  .pipe(filledText)
  .optional();

// The rest of a grant or membership is the User's to check, once its Outputs are known.
const otherEntry = z.looseObject({ server, ...windowFields });

const { namespace: _namespace, ownSchemas: _ownSchemas, ...publicUserFields } = userFields;

const memberFields = {
  ...publicUserFields,
  ...passwordFields,
  ...Object.fromEntries(
    LEVELS.map((level) => [
      level,
      listOf(userFields[level].unwrap().element.safeExtend({ server })).optional(),
    ]),
  ),
  grants: listOf(otherEntry).optional(),
  grantRoles: listOf(shorthand("role", otherEntry)).optional(),
  name: filledText.optional(),
  adopt: z.boolean().optional(),
  server,
};

function teamSchema(extension: TeamExtension): z.ZodType {
  return strict({
    members: z.record(filledText, strict({ ...memberFields, ...extension.memberFields })),
    rolePrefix: text.optional(),
    grantRoles: userFields.grantRoles,
    limits: limitsSchema.optional(),
    server: z.unknown().optional(),
    servers: z.record(filledText, z.looseObject({})).optional(),
    adopt: z.boolean().optional(),
    reassignOwnedTo: userFields.reassignOwnedTo,
    ...extension.fields,
  });
}

/** An error for each person who has the same value, such as a login, as an earlier one. */
export function sharingFaults(what: string, byPerson: readonly [string, string][]): Fault[] {
  const holders = new Map<string, string>();
  return byPerson.flatMap(([person, value]) => {
    const holder = holders.get(value) ?? person;
    holders.set(value, holder);
    if (holder === person) return [];
    const message = `has the same ${what} as ${named(holder)}, ${named(value)}. Change one.`;
    return [{ path: ["members", person], message }];
  });
}

function memberFaults(team: TeamArgs): Fault[] {
  const members = Object.entries(team.members);
  const roles = members.map(([person, { name }]): [string, string] => [
    person,
    roleOf(team, person, name),
  ]);
  return [
    ...roles.flatMap(([person, role]) =>
      (parse(userFields.name, role).faults ?? []).map(({ message }) => ({
        path: ["members", person],
        message,
      })),
    ),
    ...sharingFaults("login", roles),
    ...members.flatMap(([person, member]) => [
      ...memberEntries(person, member).flatMap((entry) => entryFaults(entry, team.limits)),
      ...(team.limits ? bypassFaults(person, member) : []),
    ]),
  ];
}

function serverFaults({ server, servers = {} }: TeamArgs): Fault[] {
  if (typeof server !== "object" || !(DEFAULT_SERVER in servers)) return [];
  return [{ path: ["server"], ...conflict(`servers.${DEFAULT_SERVER}`) }];
}

function mustBePlain(path: Fault["path"], patterns: readonly string[]): boolean {
  // An entry of grantRoles may be an Output, since it is then a role's name and names no server.
  if (path.length === 4 && path[2] === "grantRoles") return false;
  return patterns.some((pattern) => {
    const keys = pattern.split(".");
    return path.every((key, index) => keys[index] === "*" || keys[index] === key);
  });
}

/** Throws before any child is made, so that a team with a fault changes nobody's access. */
export function checkTeam(subject: string, team: TeamArgs, extension: TeamExtension = {}): void {
  const patterns = [...PLAIN_PATHS, ...(extension.plainPaths ?? [])];
  refuseAny(
    subject,
    outputFaults(team, (path) => (mustBePlain(path, patterns) ? "Give a plain value." : undefined)),
  );
  checkArgs({ subject, schema: teamSchema(extension), plain: {} }, { ...team });
  refuseAny(subject, [
    ...serverFaults(team),
    ...memberFaults(team),
    ...(extension.faults?.() ?? []),
  ]);
}
