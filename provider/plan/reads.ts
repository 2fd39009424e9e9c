// Decides how much of a server must be read for a plan, since reading is most of a run's cost.

import { listedNames, PUBLIC } from "../spec/fields";
import { kindOf, objectsOf } from "../spec/grant";
import { partsOf, subjectRoles } from "../spec/kinds";
import { ALL_KINDS, OBJECT_KINDS, type ObjectKind } from "../spec/object-kinds";
import type { DatabaseSpec, Spec } from "../spec/spec";
import { unique } from "../util/collections";
import { isSystemSchema, type ReadDetail } from "./catalog";
import { isDatabaseClaim, isRoleSpec, specsOf, type Snapshot } from "./claim";
import { databasesOf } from "./desired/database-rules";
import { desiredOf, ignoreProblems, type Desired } from "./desired/desired";
import { isPlatformRole, PLATFORM_DATABASES } from "./platform";
import type { Scope } from "./scope";
import { ScopeFilter } from "./scope-filter";

/** A database whose contents a plan needs, and for which claims. */
export interface DatabaseRead {
  readonly database: string;
  readonly claims: readonly string[];
  /** A claim names it, so that it is an error if it cannot be read. */
  readonly isNamed: boolean;
}

/** The database that is about to be copied, so that a preview can show what `ownObjects` will do. */
function sourceOf(
  { name, template = "", ownObjects }: DatabaseSpec,
  claims: readonly string[],
  { catalog }: Snapshot,
): DatabaseRead[] {
  const isOpen =
    catalog.databases.get(template)?.allowsConnections && !catalog.closed?.includes(template);
  return ownObjects && isOpen && !catalog.databases.has(name)
    ? [{ database: template, claims, isNamed: false }]
    : [];
}

export function readsFor(desired: Desired, snapshot: Snapshot, scope: Scope): DatabaseRead[] {
  const reads: DatabaseRead[] = [];
  const isInScope = (claims: readonly string[]): boolean =>
    claims.some((id) => scope.claims.has(id));
  const own = desired.versions.filter(({ claim }) => scope.claims.has(claim.id));
  const subjects = new Set(subjectRoles(own.map(({ spec }) => spec)));

  for (const { claim, spec, intent } of own) {
    const claims = [claim.id];
    if (spec.kind === "Database" && intent === "desired")
      reads.push(
        { database: spec.name, claims, isNamed: true },
        ...sourceOf(spec, claims, snapshot),
      );
    if (!isRoleSpec(spec)) continue;
    for (const { database } of spec.ownSchemas ?? [])
      reads.push({ database, claims, isNamed: intent === "desired" });
    if ((!spec.exclusive || scope.bounds) && claim.state !== "deleting") continue;
    for (const { database, type } of snapshot.catalog.dependencies.get(spec.name) ?? []) {
      if (database !== undefined && type === "privilege")
        reads.push({ database, claims, isNamed: false });
    }
  }
  for (const { grant, role, cause, claim, isOptional, isRemembered } of desired.grants) {
    // CONNECT may be implied by another claim's grant, which only the contents can tell.
    const isNeeded =
      isInScope(cause.claims) ||
      subjects.has(role) ||
      grant.creators.some((it) => scope.roles.has(it));
    if (!isNeeded || kindOf(grant) === "database") continue;
    const isNamed =
      claim !== undefined && Array.isArray(grant.database) && !isOptional && !isRemembered;
    for (const database of databasesOf(grant, snapshot))
      reads.push({ database, claims: cause.claims, isNamed });
  }
  for (const { version, entry, database } of desired.accesses) {
    if (entry.schema !== undefined && subjects.has(version.spec.name)) {
      reads.push({ database, claims: [version.claim.id], isNamed: !entry.allDatabases });
    }
  }
  for (const database of scope.databases) reads.push({ database, claims: [], isNamed: false });
  return reads.filter(
    ({ database }) =>
      snapshot.catalog.databases.has(database) && !PLATFORM_DATABASES.includes(database),
  );
}

/** The databases that must be read to plan for the scope. The snapshot needs no contents yet. */
export function databasesToRead(snapshot: Snapshot, scope: Scope): string[] {
  const desired = desiredOf(snapshot, ignoreProblems, new ScopeFilter(snapshot, scope));
  return unique(readsFor(desired, snapshot, scope).map(({ database }) => database));
}

/** A claim in scope lists an extension, or a version of one, that its database does not have yet. */
export function installsExtensions({ claims, catalog }: Snapshot, scope: Scope): boolean {
  return claims.filter(isDatabaseClaim).some(({ id, state, spec }) => {
    if (state !== "active" || !scope.claims.has(id)) return false;
    const installed = catalog.contents.get(spec.name)?.extensions ?? [];
    return spec.extensions.some(
      ({ name, version }) =>
        !installed.some((it) => it.name === name && it.version === (version ?? it.version)),
    );
  });
}

function ownsObjects(spec: Spec): boolean {
  return spec.kind === "Database" && spec.ownObjects === true;
}

function hasOwningWrite(spec: Spec): boolean {
  return partsOf(spec).entries.some(({ level }) => level === "owningWrite");
}

/** The roles for which to read what they own and where they hold privileges, which is costly. */
export function rolesToTrace({ claims }: Pick<Snapshot, "claims">, scope: Scope): string[] {
  return unique(
    claims.flatMap(({ id, state, spec, previous }) => {
      const mayOwn = [spec, ...previous].some(hasOwningWrite);
      const mayBeAnywhere = scope.claims.has(id) && (!scope.bounds || state === "deleting");
      return isRoleSpec(spec) && (mayOwn || mayBeAnywhere) ? [spec.name] : [];
    }),
  );
}

export function detailToRead({ claims }: Pick<Snapshot, "claims">, more: Spec[] = []): ReadDetail {
  const specs = [...specsOf(claims), ...more];
  const grants = specs.flatMap((spec) => partsOf(spec).grants);
  const others = specs.some(ownsObjects);

  const insertsIntoSome = grants.some(
    (grant) =>
      grant.implied &&
      ["table", "column"].includes(kindOf(grant)) &&
      grant.privileges.some((privilege) => privilege === "INSERT" || privilege === "ALL") &&
      (objectsOf(grant) !== "*" || !grant.future),
  );
  return {
    systemSchemas: unique(grants.flatMap(({ schema }) => listedNames(schema)))
      .filter(isSystemSchema)
      .sort(),
    columnsOf: unique(
      grants.flatMap(({ columns, table }) => (columns ? listedNames(table) : [])),
    ).sort(),
    others,
    largeObjects: others || grants.some((grant) => kindOf(grant) === "largeObject"),
    links: insertsIntoSome || grants.some(({ except }) => except?.length),
  };
}

/** Implied privileges and access entries reach these, whatever a grant names. */
const ALWAYS_READ: readonly ObjectKind[] = ["schema", "table", "column", "sequence"];

/** The kinds of object that no claim names, and on which no traced role holds anything. */
export function kindsToSkip({ claims, catalog }: Snapshot, { bounds }: Scope): ObjectKind[] {
  const specs = specsOf(claims);
  if (specs.some(ownsObjects)) return [];
  const needed = new Set([
    ...ALWAYS_READ,
    ...specs.flatMap((spec) => partsOf(spec).grants).map(kindOf),
    ...(bounds?.kinds ?? []),
  ]);
  const mayOwn = specs.some(hasOwningWrite);
  const held = unique(
    [...catalog.dependencies.values()]
      .flat()
      .flatMap((it) => (it.type === "privilege" ? it.relation : [])),
  );
  return ALL_KINDS.filter((kind) => {
    const { catalog: source, defaults } = OBJECT_KINDS[kind];
    // Large objects are counted under pg_largeobject, and read from pg_largeobject_metadata.
    const isHeld = held.some((relation) => source.relation.startsWith(relation));
    return !needed.has(kind) && !isHeld && !(mayOwn && defaults);
  });
}

/** No claim is about PUBLIC or a built-in role, whose privileges the server keeps no record of. */
export function namesOnlyRecordedRoles({ claims, catalog }: Snapshot): boolean {
  const roles = subjectRoles(specsOf(claims));
  return roles.every((role) => role !== PUBLIC && !isPlatformRole(role, catalog));
}
