import type { Locale } from "../spec/database";
import { privilegesOf, type ObjectKind } from "../spec/object-kinds";
import { keyOf, sumOf } from "../util/collections";

/** What a server holds at one moment. It is never changed in place. */
export interface Catalog {
  /** The major version. */
  readonly version: number;
  /** The server's clock, in milliseconds. */
  readonly now: number;
  /** The role that writes. A reader plans as this role would. */
  readonly admin: string;
  /** The superuser that `initdb` made, in whose name the server itself grants. */
  readonly bootstrap: string;
  readonly isReplica: boolean;
  /** The databases on which whoever read the catalog lacks CONNECT. */
  readonly closed?: readonly string[];
  readonly roles: ReadonlyMap<string, Role>;
  readonly roleLabels?: readonly RoleLabel[];
  /** By member. */
  readonly memberships: ReadonlyMap<string, readonly Membership[]>;
  /** By `settingsKey`, then by the setting's name in lower case. */
  readonly settings: ReadonlyMap<string, Readonly<Record<string, string>>>;
  readonly databases: ReadonlyMap<string, DatabaseInfo>;
  /** Tablespaces and parameters. */
  readonly serverObjects: readonly ObjectGroup[];
  /** Read only once an extension is to be installed or updated. */
  readonly availableExtensions?: readonly AvailableExtension[] | undefined;
  /** By role, for the roles that were asked for. */
  readonly dependencies: ReadonlyMap<string, readonly Dependency[]>;
  /** By database, for those that were read. */
  readonly contents: ReadonlyMap<string, Contents>;
  /** Why a database that was asked for could not be read. */
  readonly unreadable: ReadonlyMap<string, string>;
  /** By database: in how much detail it was read. */
  readonly details: ReadonlyMap<string, ReadDetail>;
}

export interface RoleAttributes {
  readonly login: boolean;
  readonly superuser: boolean;
  readonly createDatabase: boolean;
  readonly createRole: boolean;
  readonly replication: boolean;
  readonly bypassRls: boolean;
  readonly inherit: boolean;
  readonly connectionLimit: number;
  /** An ISO timestamp, `infinity` or `-infinity`. */
  readonly validUntil: string;
}

export const DEFAULT_ATTRIBUTES: RoleAttributes = {
  login: false,
  superuser: false,
  createDatabase: false,
  createRole: false,
  replication: false,
  bypassRls: false,
  inherit: true,
  connectionLimit: -1,
  validUntil: "infinity",
};

export interface Role extends RoleAttributes {
  readonly name: string;
  /** It exists only in a simulation: the plan creates it. */
  readonly isPlanned?: boolean;
}

export const MEMBERSHIP_OPTIONS = ["admin", "inherit", "set"] as const;
export type MembershipOption = (typeof MEMBERSHIP_OPTIONS)[number];
export type MembershipOptions = Readonly<Record<MembershipOption, boolean>>;

/** Each option that any of them has. */
export function unionOf(list: readonly MembershipOptions[]): MembershipOptions {
  const any = (option: MembershipOption): boolean => list.some((options) => options[option]);
  return { admin: any("admin"), inherit: any("inherit"), set: any("set") };
}

/** Before 16, `inherit` and `set` are always true here, and the member's attribute decides. */
export interface Membership extends MembershipOptions {
  readonly role: string;
  readonly member: string;
  readonly grantor: string;
}

export interface DatabaseInfo extends Locale {
  readonly name: string;
  readonly owner: string;
  readonly acl: Acl;
  readonly connectionLimit: number;
  readonly allowsConnections: boolean;
  readonly isTemplate: boolean;
  /** A role holds a privilege on a column. The server keeps no record for PUBLIC or a built-in role. */
  readonly hasColumnGrants?: boolean;
  /** It exists only in a simulation: the plan creates it. */
  readonly isPlanned?: boolean;
}

/** How many things of one catalog refer to a role. */
export interface Dependency {
  /** None for what belongs to the whole server. */
  readonly database?: string | undefined;
  /** The catalog, such as `pg_class`. */
  readonly relation: string;
  /** A leftover is neither data nor a privilege: a policy, a user mapping, default privileges. */
  readonly type: "owns" | "privilege" | "leftover";
  readonly count: number;
  /** Of policies and user mappings. They are read only for a role that is being deleted. */
  readonly definitions?: readonly Definition[] | undefined;
}

/** Something that is lost when a role is dropped, and the SQL that makes it again. */
export interface Definition {
  readonly what: string;
  /** It holds no secret. */
  readonly sql: string;
}

/** A role's comment, or with a provider its security label. */
export interface RoleLabel {
  readonly role: string;
  readonly provider: string | null;
  readonly text: string;
}

export interface AclEntry {
  readonly grantee: string;
  readonly grantor: string;
  readonly privilege: string;
  readonly grantOption: boolean;
}

export type Acl = readonly AclEntry[];

/** Objects that differ only in name. A server has few groups, however many tables it has. */
export interface ObjectGroup {
  readonly kind: ObjectKind;
  readonly schema?: string | undefined;
  /** The table, for columns. */
  readonly table?: string | undefined;
  readonly owner: string;
  readonly acl: Acl;
  /** Part of the system or of an extension, so that `"*"` leaves it out. */
  readonly internal: boolean;
  /** A routine's is its signature, quoted as SQL needs it. */
  readonly names: readonly string[];
}

/** Default privileges: those of one creator, in one schema or in all. */
export interface DefaultAcl {
  readonly kind: ObjectKind;
  readonly creator: string;
  readonly schema?: string | undefined;
  readonly acl: Acl;
}

export interface Extension {
  readonly name: string;
  readonly schema: string;
  readonly version: string;
  readonly owner: string;
}

/** One version of an extension whose files the server has. */
export interface AvailableExtension {
  readonly name: string;
  readonly version: string;
  readonly needsSuperuser: boolean;
}

/** A partition, a child table or a `serial` column's sequence, and the table that it belongs to. */
export interface Link {
  readonly kind: "table" | "sequence";
  readonly schema: string;
  readonly name: string;
  readonly parentSchema: string;
  readonly parent: string;
}

/** Something in a schema that has an owner and takes no privileges, such as a collation. */
export interface OtherObject {
  readonly schema: string;
  readonly owner: string;
  /** Its kind and its name, as ALTER takes them. */
  readonly name: string;
}

export interface Contents {
  readonly groups: readonly ObjectGroup[];
  readonly defaults: readonly DefaultAcl[];
  readonly extensions: readonly Extension[];
  readonly links: readonly Link[];
  readonly others?: readonly OtherObject[] | undefined;
}

/** What is costly to read, and so is read only where a claim needs it. */
export interface ReadDetail {
  /** Schemas whose built-in objects are read too. */
  readonly systemSchemas: readonly string[];
  /** Tables whose columns are read even where they have no privileges of their own. */
  readonly columnsOf: readonly string[];
  /** Large objects are read even where nobody was granted anything on them. */
  readonly largeObjects: boolean;
  readonly links: boolean;
  /** Objects that take no privileges are read too. */
  readonly others?: boolean | undefined;
  /** Kinds that are not read at all. Default: none. */
  readonly skips?: readonly ObjectKind[] | undefined;
  /** Leaves out the columns of a database that lacks `hasColumnGrants`. */
  readonly onlyRecordedColumns?: boolean | undefined;
}

export function settingsKey(role: string | undefined, database: string | undefined): string {
  return keyOf(role, database);
}

export function defaultsKey({ kind, creator, schema }: Partial<DefaultAcl>): string {
  return keyOf(kind, creator, schema);
}

export function isSystemSchema(name: string): boolean {
  return /^(pg_|information_schema$)/.test(name);
}

export function databaseGroup({ name, owner, acl }: DatabaseInfo): ObjectGroup {
  return { kind: "database", owner, acl, internal: false, names: [name] };
}

export function holds(acl: Acl, grantee: string, privilege: string): boolean {
  return acl.some((entry) => entry.grantee === grantee && entry.privilege === privilege);
}

/** In the order that SQL lists them. */
export function heldPrivileges(acl: Acl, grantee: string, kind: ObjectKind): string[] {
  return privilegesOf(kind).filter((privilege) => holds(acl, grantee, privilege));
}

/** The role behind an owner: from 15 on, schema `public` belongs to whoever owns the database. */
export function realOwner(catalog: Catalog, database: string | undefined, owner: string): string {
  if (owner !== "pg_database_owner" || database === undefined) return owner;
  return catalog.databases.get(database)?.owner ?? owner;
}

export function schemaOwner(
  catalog: Catalog,
  database: string,
  schema: string,
): string | undefined {
  const group = catalog.contents
    .get(database)
    ?.groups.find(({ kind, names }) => kind === "schema" && names.includes(schema));
  return group && realOwner(catalog, database, group.owner);
}

export function countNames(groups: readonly Pick<ObjectGroup, "names">[]): number {
  return sumOf(groups, ({ names }) => names.length);
}
