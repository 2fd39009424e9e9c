// `ownObjects`. REASSIGN OWNED cannot serve it: that would also move other databases, the members
// of extensions and a guest's schema.

import { PUBLIC } from "../../spec/fields";
import { partsOf } from "../../spec/kinds";
import type { ObjectKind } from "../../spec/object-kinds";
import { chunks, groupsOf, keyOf, unique } from "../../util/collections";
import { counted, named, someOf } from "../../util/messages";
import { countNames, realOwner, type Catalog, type ObjectGroup } from "../catalog";
import type { Change } from "../change";
import { isRoleSpec, subjectOf, type Snapshot } from "../claim";
import { allVersions, ignoreProblems } from "../desired/desired";
import { accessOf } from "../desired/services";
import type { Version } from "../desired/versions";
import type { PlanDraft } from "../draft";
import { isPlatformRole } from "../platform";
import { authorityOf, reach } from "../role-graph";
import { isFreshCopy } from "./copies";
import { declaredDatabases, desiredOnly, mayMove } from "./databases";
import { cannotActAs } from "./obstacles";
import { decide } from "./single-values";

/** A new owner needs CREATE on the schema, and a column's sequence can only follow its table. */
const IN_ORDER: readonly (ObjectKind | "other")[] = [
  "schema",
  "table",
  "sequence",
  "routine",
  "type",
  "other",
  "largeObject",
];

/** Each table stays locked, against readers too, until its transaction ends. */
const OBJECTS_PER_TRANSACTION = 50;

type Owned = Pick<ObjectGroup, "schema" | "owner" | "names"> &
  Partial<Pick<ObjectGroup, "acl">> & { readonly kind: ObjectKind | "other" };

/** The schemas and the roles whose objects are meant to be another's than the database's owner's. */
function exemptIn(
  database: string,
  owner: string,
  snapshot: Snapshot,
): Record<"schemas" | "roles", Set<string>> {
  const { catalog, claims, ledger, opaque } = snapshot;
  const schemas = new Set(database === ledger.database ? [ledger.schema] : []);
  const roles = new Set(opaque.map(({ subject }) => subject));
  for (const { kind, internal, names } of catalog.contents.get(database)?.groups ?? []) {
    if (kind === "schema" && internal) for (const name of names) schemas.add(name);
  }
  for (const { spec } of claims.filter(({ state }) => state !== "superseded")) {
    for (const it of partsOf(spec).schemas) {
      if (it.database !== database || (it.owner ?? owner) === owner) continue;
      schemas.add(it.name);
      if (isRoleSpec(spec)) roles.add(spec.name);
    }
  }
  const isCopied = claims.some((it) => subjectOf(it.spec) === database && isFreshCopy(it, catalog));
  for (const it of accessOf(allVersions(snapshot), snapshot, ignoreProblems)) {
    if (it.database !== database) continue;
    // When owningWrite ends, a step of its own passes these on, and to the right service.
    // What a reader or a writer made here, such as a view, would lend it its new owner's rights.
    const stays =
      it.level === "owningWrite"
        ? it.served.some(({ level }) => level === "owningWrite")
        : !isCopied;
    if (stays) roles.add(it.version.spec.name);
  }
  return { schemas, roles };
}

/** Schema public comes with the server, which also makes routines itself, as for a range type. */
function isPlatforms({ kind, owner }: Owned, name: string, catalog: Catalog): boolean {
  if (owner === catalog.admin || !isPlatformRole(owner, catalog)) return false;
  return kind === "schema"
    ? name === "public"
    : kind === "routine" && !authorityOf(catalog).holds(owner);
}

/** What others own in a database, and its owner should. */
function straysIn(database: string, owner: string, snapshot: Snapshot): Owned[] {
  const { catalog } = snapshot;
  const { groups = [], others = [] } = catalog.contents.get(database) ?? {};
  const foreign = [
    ...groups.filter(({ kind, internal }) => !internal && IN_ORDER.includes(kind)),
    ...others.map((it): Owned => ({ ...it, kind: "other", names: [it.name] })),
  ]
    .filter((it) => realOwner(catalog, database, it.owner) !== owner)
    .map((it) => ({ ...it, names: it.names.filter((name) => !isPlatforms(it, name, catalog)) }))
    .filter(({ names }) => names.length > 0);
  if (foreign.length === 0) return [];
  const { schemas, roles } = exemptIn(database, owner, snapshot);
  return foreign
    .filter((it) => !roles.has(it.owner) && !schemas.has(it.schema ?? ""))
    .map((it) =>
      it.kind === "schema" ? { ...it, names: it.names.filter((name) => !schemas.has(name)) } : it,
    )
    .sort((a, b) => IN_ORDER.indexOf(a.kind) - IN_ORDER.indexOf(b.kind));
}

/** Counts the tables on which the database's owner holds nothing. */
function unusableWarning(database: string, owner: string, snapshot: Snapshot): string | undefined {
  const { catalog } = snapshot;
  const held = reach(catalog, owner, "inherit").add(PUBLIC).add("pg_database_owner");
  const isUnusable = ({ kind, owner: other, acl = [] }: Owned): boolean =>
    kind === "table" && !held.has(other) && !acl.some(({ grantee }) => held.has(grantee));
  if (
    catalog.roles.get(owner)?.superuser ||
    !catalog.contents.get(database)?.groups.some((it) => !it.internal && isUnusable(it))
  )
    return undefined;
  const tables = straysIn(database, owner, snapshot).filter(isUnusable);
  if (tables.length === 0) return undefined;
  const count = countNames(tables);
  return (
    `${named(owner)} owns database ${named(database)}, but cannot use ${counted(count, "table")} ` +
    `of ${someOf(unique(tables.map((it) => named(it.owner))))} in it. Set ownObjects: true to pass ` +
    `the database's objects to ${named(owner)}, or ownObjects: false to leave them with no warning.`
  );
}

/** Passes a database's objects to its owner where a claim asks for it, and otherwise may warn. */
export function ownershipChanges(versions: readonly Version[], draft: PlanDraft): Change[] {
  const { snapshot, catalog, notify } = draft;
  return declaredDatabases(versions).flatMap(([database, all]): Change[] => {
    const owner = catalog.databases.get(database)?.owner;
    const declared = desiredOnly(all).findLast(({ spec }) => spec.owner !== undefined);
    // An adopted database has its former owner until the next update.
    if (owner === undefined || (declared && declared.spec.owner !== owner)) return [];
    const asked = decide(all, "ownObjects", (spec) => spec.ownObjects, notify);
    if (!asked && declared && !declared.spec.bare) {
      const message = unusableWarning(database, owner, snapshot);
      if (message !== undefined) notify("warning", [declared.claim.id], message);
    }
    if (!asked?.value) return [];
    const moving = straysIn(database, owner, snapshot).filter((it) =>
      mayMove(asked.onlyAdds, it.owner, owner, catalog),
    );
    const cause = { ...asked.cause, declared: false };
    return groupsOf(moving, (it) => keyOf(it.kind, it.schema, it.owner)).flatMap((same) => {
      const [{ kind, schema, owner: from }] = same;
      const obstacle = cannotActAs(catalog, from) ?? cannotActAs(catalog, owner);
      const move = { type: "objectOwner", database, kind, schema, owner, from } as const;
      const lots = chunks(same.flatMap(({ names }) => names).sort(), OBJECTS_PER_TRANSACTION);
      return lots.map((names) => ({ ...move, names, cause, obstacle }));
    });
  });
}
