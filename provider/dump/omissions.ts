import { holds, type ObjectGroup } from "../plan/catalog";
import type { Change } from "../plan/change";
import { describeClaim, isActive, subjectOf } from "../plan/claim";
import { isPlatformRole } from "../plan/platform";
import { isCreatorsRow } from "../plan/role-graph";
import { builtInDefaults } from "../plan/simulate-acl";
import { describeStatement } from "../plan/sql/describe";
import { toStatements } from "../plan/sql/statement";
import { PUBLIC } from "../spec/fields";
import { declares, partsOf, subjectType } from "../spec/kinds";
import { OBJECT_KINDS, privilegesOf } from "../spec/object-kinds";
import { unique } from "../util/collections";
import { named, oneLine, someOf } from "../util/messages";
import type { Dumped } from "./dumped";
import { isPlatformCreator } from "./future-grants";
import { whyLeftOut } from "./settings";

/** Describes a change that an exclusive role would get. A revoke is shown as the grant it would undo. */
export function describeAvoided(change: Change, { catalog }: Dumped): string[] {
  const isRevoke = change.type === "revoke";
  const shown: Change = isRevoke
    ? { ...change, type: "grant", cascade: false, keepColumns: [] }
    : change;
  return toStatements([shown], catalog).map(
    (statement) =>
      `${isRevoke ? "Not declared:" : "An exclusive role would get"} ${describeStatement(statement)}`,
  );
}

function describeGroup({ kind, schema, names }: ObjectGroup, database: string): string {
  const within = schema === undefined ? "" : ` of ${named(schema)}`;
  return `${OBJECT_KINDS[kind].noun} ${someOf(names.map(named))}${within} in ${named(database)}`;
}

function inDatabase(database: string, { catalog, roles, hasDatabases }: Dumped): string[] {
  const contents = catalog.contents.get(database);
  if (!contents)
    return [
      `Database ${named(database)} cannot be read. ${catalog.unreadable.get(database) ?? ""}`,
    ];
  const own = contents.groups.filter(({ kind, internal }) => !internal && kind !== "column");
  const selfRevoked = own.filter(
    ({ kind, owner, acl }) =>
      roles.has(owner) && privilegesOf(kind, catalog.version).some((it) => !holds(acl, owner, it)),
  );
  const platformGrantees = own.flatMap(({ owner, acl }) =>
    acl
      .map(({ grantee }) => grantee)
      .filter((it) => it !== owner && it !== PUBLIC && isPlatformRole(it, catalog)),
  );
  const forPublic = contents.defaults.filter(({ kind, creator, schema, acl }) => {
    const [held, usual] = [acl, builtInDefaults({ kind, creator, schema })].map((entries) =>
      entries.flatMap(({ grantee, privilege }) => (grantee === PUBLIC ? [privilege] : [])).join(),
    );
    return hasDatabases && held !== usual && isPlatformCreator(creator, catalog);
  });
  return [
    ...selfRevoked.map(
      (group) =>
        `${named(group.owner)} gave up privileges on its own ${describeGroup(group, database)}.`,
    ),
    ...(hasDatabases ? unique(platformGrantees) : []).map(
      (role) => `Not declared: what ${named(role)} holds in ${named(database)}.`,
    ),
    ...forPublic.map(
      ({ kind, creator }) =>
        `Not declared: PUBLIC's default privileges on each ${OBJECT_KINDS[kind].noun} of ${named(creator)} in ${named(database)}.`,
    ),
  ];
}

function settings({ catalog, roles, databases, hasDatabases }: Dumped): string[] {
  return [...catalog.settings].flatMap(([key, values]) => {
    const [role = "", database = ""] = key.split("\0");
    const isInScope = role === "" ? hasDatabases : roles.has(role);
    if (!isInScope || (database !== "" && !databases.includes(database))) return [];
    const whose = [role && `role ${named(role)}`, database && `database ${named(database)}`]
      .filter(Boolean)
      .join(" in ");
    return Object.entries(values).flatMap((setting) => {
      const why = whyLeftOut(setting, { role: role || undefined, database: database || undefined });
      return why === undefined
        ? []
        : `Not declared: the setting ${oneLine(setting[0])} of ${whose || "all roles"}${why}.`;
    });
  });
}

function memberships({ catalog, roles }: Dumped): string[] {
  return [...catalog.memberships.values()].flat().flatMap((row) => {
    if (roles.has(row.member) && isCreatorsRow(row, catalog)) {
      return [
        `Not declared: the ADMIN option that ${named(row.member)} has as creator of ${named(row.role)}.`,
      ];
    }
    const isPlatforms =
      roles.has(row.role) && row.member !== catalog.admin && isPlatformRole(row.member, catalog);
    return isPlatforms
      ? [`Not declared: ${named(row.member)} is a member of ${named(row.role)}.`]
      : [];
  });
}

function claimed({ claims, roles, databases, hasDatabases }: Dumped): string[] {
  const taken = claims
    .filter(isActive)
    .filter(({ spec }) =>
      subjectType(spec) === "database"
        ? hasDatabases && databases.includes(subjectOf(spec))
        : roles.has(subjectOf(spec)),
    );
  const ending = taken.filter(({ spec }) => {
    const { grants, entries } = partsOf(spec);
    // A read or write entry for one schema is held as grants, and not as a membership.
    const asGrants = entries.filter((it) => it.entry.schema && it.level !== "owningWrite");
    return [...grants, ...asGrants.map(({ entry }) => entry)].some(
      ({ stop }) => stop !== undefined,
    );
  });
  const stacks = unique(
    taken.filter(({ spec }) => declares(spec)).map(({ stack }) => oneLine(stack)),
  );
  return [
    ...stacks.map(
      (stack) => `${stack} declares some of this already. This program would take that over.`,
    ),
    ...ending.map(
      (claim) =>
        `${describeClaim(claim)} has a grant with a stop, which this program lacks. Add it.`,
    ),
  ];
}

/** What is on the server and not in the program, beside what its plan shows. */
export function omissions(dumped: Dumped): string[] {
  return [
    ...claimed(dumped),
    ...dumped.databases.flatMap((database) => inDatabase(database, dumped)),
    ...memberships(dumped),
    ...settings(dumped),
  ];
}
