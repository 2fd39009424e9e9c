import { mergedByRole } from "../access/role-paths";
import { DEFAULT_ATTRIBUTES, type Membership, type Role } from "../plan/catalog";
import { isActive, isRoleClaim, subjectOf } from "../plan/claim";
import { isCreatorsRow } from "../plan/role-graph";
import { ROLE_FLAGS } from "../plan/sql/role-sql";
import type { Window } from "../spec/fields";
import { partsOf } from "../spec/kinds";
import { LEVELS, type Level } from "../spec/levels";
import { ROLE_SUFFIXES, type Service } from "../spec/service";
import type { RoleSpec } from "../spec/spec";
import { groupBy } from "../util/collections";
import type { Dumped } from "./dumped";
import { shortened, unlessEmpty, type DumpedArgs } from "./resource";
import { databaseSettingsOf, dumpedSettings } from "./settings";

const FLAGS = ROLE_FLAGS.filter((flag) => flag !== "login");
const REASON = "had it before adoption";

interface ServedAccess {
  readonly level: Level;
  readonly database: string;
}

export function attributeArgs(role: Role, dumped: Dumped): DumpedArgs {
  const { name, login, connectionLimit, validUntil } = role;
  const flags = FLAGS.filter((flag) => role[flag] !== DEFAULT_ATTRIBUTES[flag]);
  return {
    ...Object.fromEntries(flags.map((flag) => [flag, role[flag]])),
    connectionLimit: login && connectionLimit >= 0 ? connectionLimit : undefined,
    validUntil: login && /^\d{4}-/.test(validUntil) ? validUntil : undefined,
    settings: dumpedSettings(dumped.catalog, { role: name }),
    databaseSettings: databaseSettingsOf(name, dumped),
  };
}

export function rolesJoinedBy(member: string, { catalog }: Dumped): Membership[] {
  const rows = catalog.memberships.get(member) ?? [];
  return mergedByRole(rows.filter((row) => !isCreatorsRow(row, catalog)));
}

/** The reason and the stop that the ledger has for a membership, so that it still ends on time. */
function windowOf(
  member: string,
  { claims, catalog }: Dumped,
  entriesOf: (spec: RoleSpec) => readonly Window[],
): Window {
  const open = claims
    .filter(isRoleClaim)
    .filter((claim) => isActive(claim) && claim.spec.name === member)
    .flatMap(({ spec }) => entriesOf(spec))
    .filter(({ start }) => start === undefined || Date.parse(start) <= catalog.now);
  const last = open.toSorted((a, b) => ((a.stop ?? "never") < (b.stop ?? "never") ? -1 : 1)).at(-1);
  return { reason: last?.reason, stop: last?.stop };
}

/** A role's memberships. Those in the roles of `services` become access entries where they can. */
export function membershipArgs(
  member: Role,
  services: readonly Service[],
  dumped: Dumped,
): DumpedArgs {
  const { version } = dumped.catalog;
  const joined = rolesJoinedBy(member.name, dumped);
  const isEntry = (row: Membership, level: Level): boolean =>
    member.login &&
    row.inherit &&
    !row.admin &&
    row.set === (level === "owningWrite" || version < 16);
  const entries = LEVELS.flatMap((level) =>
    [...groupBy(services, ({ database }) => database)].flatMap(([database, there]) => {
      // An entry joins every service in the database.
      const rows = there.map(({ user }) =>
        joined.find(({ role }) => role === user + ROLE_SUFFIXES[level]),
      );
      return rows.every((row) => row && isEntry(row, level)) ? [{ level, database, rows }] : [];
    }),
  );
  const entryArgs = (served: ServedAccess): DumpedArgs => {
    const { reason = REASON, stop } = windowOf(member.name, dumped, (spec) =>
      entriesFor(spec, served),
    );
    return { database: served.database, reason, stop };
  };
  const grantRoles = joined
    .filter((row) => !entries.some(({ rows }) => rows.includes(row)))
    .map(({ role, admin, inherit, set }) =>
      shortened("role", {
        role,
        admin: admin || undefined,
        inherit: version < 16 || inherit === member.inherit ? undefined : inherit,
        set: set ? undefined : false,
        ...windowOf(member.name, dumped, (spec) => [
          ...spec.grantRoles.filter((it) => it.role === role),
          ...servedBy(role, dumped).flatMap((serves) => entriesFor(spec, serves)),
        ]),
      }),
    );
  return {
    grantRoles: unlessEmpty(grantRoles),
    ...Object.fromEntries(
      LEVELS.map((level) => [
        level,
        unlessEmpty(entries.filter((it) => it.level === level).map(entryArgs)),
      ]),
    ),
  };
}

/** A spec's access entries of one level that cover a database. */
function entriesFor(spec: RoleSpec, { level, database }: ServedAccess): Window[] {
  return partsOf(spec)
    .entries.filter((it) => it.level === level && (it.entry.database ?? database) === database)
    .map(({ entry }) => entry);
}

/** The access that the ledger says a role gives, if it is one of a service's. */
function servedBy(role: string, { claims }: Dumped): ServedAccess[] {
  return claims.flatMap(({ spec }) => (subjectOf(spec) === role && partsOf(spec).serves) || []);
}
