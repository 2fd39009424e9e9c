import { groupBy, groupsOf, unique } from "../../util/collections";
import { counted, named, someOf } from "../../util/messages";
import type { Catalog, Definition, Dependency } from "../catalog";
import { causeOf, joinCauses, type Cause, type Change, type ChangeOf } from "../change";
import {
  isDatabaseClaim,
  isLastToGo,
  isRoleClaim,
  isRoleSpec,
  specsOf,
  type Snapshot,
} from "../claim";
import { firstOwner, owningByPlace, type ServiceMembership } from "../desired/services";
import type { PlanDraft } from "../draft";
import { lacksDefinitions, lostWithRole } from "./losses";
import { cannotActAs, cannotAdminister } from "./obstacles";

/** A deleted role that no other claim declares. */
export interface Removal {
  readonly role: string;
  readonly cause: Cause;
  /** It is dropped. Otherwise it owns things that nobody inherits, and is only disabled. */
  readonly isDropped: boolean;
  readonly heir?: string | undefined;
  readonly owned: readonly Dependency[];
  readonly losses: readonly Definition[];
}

function ownedBy(catalog: Catalog, role: string): Dependency[] {
  return (catalog.dependencies.get(role) ?? []).filter(({ type }) => type === "owns");
}

function databasesOwnedBy(catalog: Catalog, role: string): string[] {
  return [...catalog.databases.values()].flatMap(({ name, owner }) =>
    owner === role ? [name] : [],
  );
}

/** When `owningWrite` ends, what the user owns in that database passes to the service. */
export function handOvers(
  joined: readonly ServiceMembership[],
  catalog: Catalog,
): ChangeOf<"reassign">[] {
  return owningByPlace(joined).flatMap(({ role, database, all }): ChangeOf<"reassign">[] => {
    if (all.some(({ intent, served }) => intent === "desired" || served.owner === role)) return [];
    const heir = firstOwner(all, catalog);
    const ownsThere = ownedBy(catalog, role).some((it) => it.database === database);
    if (heir === undefined || !catalog.roles.has(heir) || !ownsThere) return [];
    const keepDatabases = databasesOwnedBy(catalog, role);
    const cause = joinCauses(all.map((it) => it.cause));
    const obstacle = cannotActAs(catalog, role) ?? cannotActAs(catalog, heir);
    return [{ type: "reassign", database, role, heir, keepDatabases, cause, obstacle }];
  });
}

export function removalsOf(
  snapshot: Snapshot,
  passing: readonly ChangeOf<"reassign">[],
): Map<string, Removal> {
  const { catalog } = snapshot;
  const going = snapshot.claims
    .filter(isRoleClaim)
    .filter((claim) => isLastToGo(claim, snapshot) && claim.spec.name !== catalog.admin)
    .filter(({ spec }) => catalog.roles.has(spec.name));
  const removals = new Map<string, Removal>();
  for (const [role, claims] of groupBy(going, ({ spec }) => spec.name)) {
    const heir = claims
      .map(({ spec }) => spec.reassignOwnedTo)
      .findLast((it) => it && catalog.roles.has(it));
    const owned = ownedBy(catalog, role).filter(
      ({ database }) => !passing.some((it) => it.role === role && it.database === database),
    );
    const cause = joinCauses(claims.map((claim) => causeOf(claim)));
    const losses = lostWithRole(role, specsOf(claims).filter(isRoleSpec), catalog);
    const isDropped = heir !== undefined || owned.length === 0;
    removals.set(role, { role, cause, heir, owned, losses, isDropped });
  }
  return removals;
}

const NOUNS: Readonly<Record<string, string>> = {
  pg_class: "relation",
  pg_namespace: "schema",
  pg_proc: "routine",
  pg_type: "type",
  pg_extension: "extension",
  pg_largeobject: "large object",
};

export function describeOwned({ role, owned }: Removal, catalog: Catalog): string {
  const others = owned
    .filter(({ relation }) => relation !== "pg_database")
    .map(({ database, relation, count }) => {
      const where = database === undefined ? "" : ` in ${named(database)}`;
      return counted(count, NOUNS[relation] ?? "object") + where;
    });
  return someOf(
    [...databasesOwnedBy(catalog, role).map((name) => `database ${named(name)}`), ...others],
    10,
  );
}

/** Login goes first, so that a deletion which fails half way has still ended the access. */
export function disablings(removals: ReadonlyMap<string, Removal>, catalog: Catalog): Change[] {
  return [...removals.values()]
    .filter(({ role }) => catalog.roles.get(role)?.login)
    .map(({ role, cause }) => ({
      type: "disableRole",
      role,
      cause,
      obstacle: cannotAdminister(catalog, role),
    }));
}

export function roleDrops(removals: ReadonlyMap<string, Removal>, draft: PlanDraft): Change[] {
  const { catalog, notify } = draft;
  return [...removals.values()].flatMap((removal): Change[] => {
    const { role, cause, heir, owned, losses } = removal;
    if (!removal.isDropped) {
      const message =
        `Role ${named(role)} is kept, with no login and no password, because it owns ` +
        `${describeOwned(removal, catalog)}. Declaring it again takes it back; ` +
        "with reassignOwnedTo, a delete drops it.";
      notify("warning", cause.claims, message, { code: "role-kept", role });
      return [];
    }
    const obstacle = cannotAdminister(catalog, role);
    const placesOf = (list: readonly Dependency[]): (string | undefined)[] =>
      unique(list.map(({ database }) => database));
    // REASSIGN OWNED in any database also moves databases and tablespaces, so they need none of their own.
    const places = placesOf(owned).filter(
      (place, _, all) => place !== undefined || all.length === 1,
    );
    const leftovers = (catalog.dependencies.get(role) ?? []).filter(
      ({ type }) => type === "leftover",
    );
    const unread = leftovers.filter(lacksDefinitions);
    if (unread.length > 0) {
      const message =
        `Role ${named(role)} is not dropped: its policies or user mappings in ` +
        `${someOf(placesOf(unread).map((it) => named(it ?? "")))} would go with it, and cannot be ` +
        "read. Check that the admin can connect there and that no table is locked, and try again.";
      notify("error", cause.claims, message);
      return [];
    }
    return [
      ...places.flatMap((database): Change[] =>
        heir === undefined
          ? []
          : [{ type: "reassign", database, role, heir, keepDatabases: [], cause, obstacle }],
      ),
      ...placesOf(leftovers).map((database): Change => ({
        type: "dropLeftovers",
        database,
        role,
        losses: leftovers.flatMap((it) => (it.database === database && it.definitions) || []),
        cause,
        obstacle,
      })),
      { type: "dropRole", role, losses, cause, obstacle },
    ];
  });
}

export function databaseDrops(snapshot: Snapshot): ChangeOf<"dropDatabase">[] {
  const { catalog } = snapshot;
  const going = snapshot.claims
    .filter(isDatabaseClaim)
    .filter((claim) => isLastToGo(claim, snapshot));
  return groupsOf(going, ({ spec }) => spec.name).flatMap((claims): ChangeOf<"dropDatabase">[] => {
    const database = claims[0].spec.name;
    const owner = catalog.databases.get(database)?.owner;
    if (owner === undefined || claims.some(({ spec }) => spec.onDelete === "retain")) return [];
    const force = claims.every(({ spec }) => spec.onDelete === "force-drop");
    const cause = joinCauses(claims.map((claim) => causeOf(claim)));
    const obstacle = cannotActAs(catalog, owner);
    return [{ type: "dropDatabase", database, owner, force, cause, obstacle }];
  });
}
