import { mergedByRole } from "../access/role-paths";
import type { Catalog } from "../plan/catalog";
import type { MembershipSpec } from "../spec/role";
import type { CustomRoleSpec, DatabaseSpec, Spec, UserSpec } from "../spec/spec";
import type { KeyPath, PgpermsFile } from "./file";
import { FILE_FLAGS } from "./sections";
import type { FileRole } from "./shape";

/** Something that a file declares or tombstones, and where. */
export interface FileSpec {
  readonly path: KeyPath;
  readonly spec: Spec;
  readonly isTombstone?: boolean;
}

/** pgperms knows no options, so a membership keeps those that the file does not spell out. */
function withHeldOptions(
  wanted: MembershipSpec,
  member: string,
  catalog?: Catalog,
): MembershipSpec {
  const rows = catalog?.memberships.get(member)?.filter(({ role }) => role === wanted.role) ?? [];
  const [held] = mergedByRole(rows);
  if (!catalog || !held) return wanted;
  const { admin = held.admin, inherit = held.inherit, set = held.set } = wanted;
  return catalog.version < 16 ? { ...wanted, admin } : { ...wanted, admin, inherit, set };
}

function roleSpec(name: string, role: FileRole, catalog?: Catalog): UserSpec {
  const flags = FILE_FLAGS.map(([key, flag, usual]) => [flag, role[key] ?? usual] as const);
  return {
    kind: "User",
    name,
    ...Object.fromEntries(flags),
    connectionLimit: role.connectionlimit ?? -1,
    validUntil: role.validuntil ?? role.valid_until ?? "infinity",
    grantRoles: role.member_of.map((it) => withHeldOptions(it, name, catalog)),
    hasPassword: Boolean(role.password) && role.login !== false,
    exclusive: true,
    ...{ settings: {}, grants: [], read: [], write: [], owningWrite: [], readers: [] },
  };
}

export function droppedRole(name: string, path: KeyPath): FileSpec {
  const nothing = { grantRoles: [], grants: [], settings: {}, readers: [] };
  const spec: CustomRoleSpec = { kind: "CustomRole", name, exclusive: true, ...nothing };
  return { path, spec, isTombstone: true };
}

function databaseSpec(name: string, fields: Partial<DatabaseSpec>): DatabaseSpec {
  return {
    kind: "Database",
    name,
    bare: true,
    template: "template1",
    publicConnect: true,
    onDelete: "retain",
    ...{ settings: {}, schemas: [], extensions: [], readers: [] },
    ...fields,
  };
}

export function specsOfFile(file: PgpermsFile, catalog?: Catalog): FileSpec[] {
  return [
    ...[...file.roles].map(([name, role]) => ({
      path: ["roles", name],
      spec: roleSpec(name, role, catalog),
    })),
    ...[...file.databases].map(([name, { path, schemas, tombstonedSchemas }]) => ({
      path,
      spec: databaseSpec(name, {
        schemas: [...schemas].map((schema) => ({ name: schema })),
        dropSchemas: [...tombstonedSchemas],
      }),
    })),
    ...file.grants.map(({ path, role, grant, exclusive }): FileSpec => ({
      path,
      spec: { kind: "Grant", role, ...grant, exclusive, readers: [] },
    })),
    ...[...file.tombstonedRoles].map(([name, path]) => droppedRole(name, path)),
    ...[...file.tombstonedDatabases].map(([name, path]) => ({
      path,
      spec: databaseSpec(name, { onDelete: "drop" }),
      isTombstone: true,
    })),
  ];
}
