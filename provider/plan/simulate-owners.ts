// The part of a simulation that makes, moves and drops what roles own.

import { PUBLIC } from "../spec/fields";
import { OBJECT_KINDS, publicPrivilegesOf } from "../spec/object-kinds";
import type { Catalog, Contents, DatabaseInfo, Dependency, ObjectGroup } from "./catalog";
import type { ChangeOf } from "./change";
import { aclOf, ownerAcl, withNewOwner, withObjectsMoved, type ObjectMove } from "./simulate-acl";

type Writable<Value> = Value extends ReadonlyMap<infer Key, infer Item> ? Map<Key, Item> : Value;
export type Draft = {
  -readonly [Key in keyof Catalog]: Key extends "details" | "unreadable"
    ? Catalog[Key]
    : Writable<Catalog[Key]>;
};

export function edit<Value>(
  map: Map<string, Value>,
  key: string,
  change: (old: Value) => Partial<Value>,
): void {
  const old = map.get(key);
  if (old !== undefined) map.set(key, { ...old, ...change(old) });
}

export function schemaGroup(
  draft: Draft,
  name: string,
  owner: string,
  forPublic: string[] = [],
): ObjectGroup {
  const acl = [...ownerAcl("schema", owner, draft.version), ...aclOf(owner, PUBLIC, forPublic)];
  return { kind: "schema", owner, acl, internal: false, names: [name] };
}

export function addDatabase(draft: Draft, change: ChangeOf<"createDatabase">): void {
  const { admin, version, bootstrap } = draft;
  const database: DatabaseInfo = {
    name: change.database,
    owner: admin,
    acl: [
      ...ownerAcl("database", admin, version),
      ...aclOf(admin, PUBLIC, publicPrivilegesOf("database", change.database, version)),
    ],
    ...change.locale,
    connectionLimit: -1,
    allowsConnections: true,
    isTemplate: false,
    isPlanned: true,
  };
  const publicSchema = schemaGroup(
    draft,
    "public",
    version >= 15 ? "pg_database_owner" : bootstrap,
    publicPrivilegesOf("schema", "public", version),
  );
  const contents: Contents = { groups: [publicSchema], defaults: [], extensions: [], links: [] };
  draft.databases.set(change.database, database);
  // What a template that was not read holds is known only once it has been copied.
  const copied = change.template === "template0" ? contents : draft.contents.get(change.template);
  if (copied) draft.contents.set(change.database, copied);
}

export function reassign(
  draft: Draft,
  { database, role, heir, keepDatabases }: ChangeOf<"reassign">,
): void {
  const moved = <Owned extends ObjectGroup | DatabaseInfo>(owned: Owned): Owned =>
    owned.owner === role
      ? { ...owned, owner: heir, acl: withNewOwner(owned.acl, role, heir) }
      : owned;
  edit(draft.contents, database ?? "", ({ groups }) => ({ groups: groups.map(moved) }));
  for (const name of draft.databases.keys()) {
    if (!keepDatabases.includes(name)) edit(draft.databases, name, moved);
  }
  const left = (draft.dependencies.get(role) ?? []).filter(
    (dependency) => dependency.type !== "owns" || dependency.database !== database,
  );
  draft.dependencies.set(role, left);
}

/** Keeps count of what a role owns, which decides whether a delete can drop it. */
export function countOwned(
  draft: Draft,
  role: string,
  relation: string,
  by: number,
  database?: string,
): void {
  const old = draft.dependencies.get(role) ?? [];
  const row = old.find(
    (it) => it.type === "owns" && it.relation === relation && it.database === database,
  );
  const count = (row?.count ?? 0) + by;
  const owned: Dependency[] = count > 0 ? [{ type: "owns", relation, database, count }] : [];
  draft.dependencies.set(role, [...old.filter((it) => it !== row), ...owned]);
}

export function moveObjects(draft: Draft, change: ObjectMove): void {
  const { database, kind, names, from, owner } = change;
  edit(draft.contents, database, (contents) => withObjectsMoved(contents, change));
  if (kind === "other") return;
  const { relation } = OBJECT_KINDS[kind].catalog;
  countOwned(draft, from, relation, -names.length, database);
  countOwned(draft, owner, relation, names.length, database);
}

export function removeDatabase(draft: Draft, { database, owner }: ChangeOf<"dropDatabase">): void {
  draft.databases.delete(database);
  draft.contents.delete(database);
  countOwned(draft, owner, "pg_database", -1);
  for (const [role, dependencies] of draft.dependencies) {
    const elsewhere = dependencies.filter((it) => it.database !== database);
    draft.dependencies.set(role, elsewhere);
  }
}
