import type { LedgerPlace } from "../spec/server";
import { isSystemSchema, type Catalog } from "./catalog";

/** What a managed service keeps for itself on each of its servers. */
interface Platform {
  /** Its stand-in for a superuser. A server that has this role is taken to be on the platform. */
  readonly marker: string;
  /** Roles that carry the vendor's name. They count on any server, since a restore copies them. */
  readonly brandedRoles: RegExp;
  /** Roles whose names are ordinary elsewhere. They count only beside the marker. */
  readonly roles?: RegExp;
  /** These count on any server, so only a name that carries the vendor's belongs here. */
  readonly databases?: readonly string[];
  /** These count only beside the marker. What an extension brings is recognised without a list. */
  readonly schemas?: readonly string[];
}

export const PLATFORMS: Readonly<Record<string, Platform>> = {
  "RDS and Aurora": {
    marker: "rds_superuser",
    brandedRoles: /^rds(_|(admin|repladmin|topmgr|proxyadmin)$)/,
    roles: /^rdswriteforwarduser$/,
    databases: ["rdsadmin"],
  },
  "Cloud SQL": {
    marker: "cloudsqlsuperuser",
    brandedRoles: /^cloudsql/,
    databases: ["cloudsqladmin"],
  },
  AlloyDB: {
    marker: "alloydbsuperuser",
    brandedRoles: /^alloydb/,
    databases: ["alloydbadmin", "alloydbmetadata"],
  },
  Azure: {
    marker: "azure_pg_admin",
    brandedRoles: /^azure(_pg_admin|_superuser|su)$/,
    roles: /^(azure_|(replication|localadmin)$)/,
    databases: ["azure_maintenance", "azure_sys"],
  },
  Neon: {
    marker: "neon_superuser",
    brandedRoles: /^neon_superuser$/,
    roles: /^(cloud_admin|zenith_admin|neon_service)$/,
    schemas: ["neon", "neon_migration"],
  },
  Supabase: {
    marker: "supabase_admin",
    brandedRoles: /^supabase_admin$/,
    roles:
      /^(supabase_|pgsodium_key|(anon|authenticated|authenticator|dashboard_user|pgbouncer|pgtle_admin|service_role)$)/,
    databases: ["_supabase"],
    schemas: [
      "_analytics",
      "_realtime",
      "_supavisor",
      "auth",
      "extensions",
      "graphql",
      "graphql_public",
      "pgbouncer",
      "pgsodium",
      "pgsodium_masks",
      "realtime",
      "storage",
      "supabase_functions",
      "supabase_migrations",
      "vault",
    ],
  },
};

const ALL = Object.values(PLATFORMS);

/** Databases that a platform keeps for itself. */
export const PLATFORM_DATABASES: readonly string[] = ALL.flatMap((it) => it.databases ?? []);

/** The platforms' stand-ins for a superuser, and the predefined roles that lead to a real one. */
export const AS_GOOD_AS_SUPERUSER: readonly string[] = [
  ...ALL.map(({ marker }) => marker),
  "pg_execute_server_program",
  "pg_read_server_files",
  "pg_write_server_files",
];

/** On RDS, a login that reaches this role can no longer use its password. */
export const RDS_IAM = "rds_iam";

/** The database is the platform's, or exists for the ledger alone. */
export function isReservedDatabase(name: string, ledger: LedgerPlace): boolean {
  return PLATFORM_DATABASES.includes(name) || (ledger.dedicated && name === ledger.database);
}

/** The name alone shows that the role is PostgreSQL's or a platform's. */
export function isBrandedRole(role: string): boolean {
  return role.startsWith("pg_") || ALL.some(({ brandedRoles }) => brandedRoles.test(role));
}

/** The role comes with PostgreSQL or with the platform, and is not ours to declare or drop. */
export function isPlatformRole(role: string, { bootstrap, roles }: Catalog): boolean {
  return (
    role === bootstrap ||
    isBrandedRole(role) ||
    ALL.some((it) => roles.has(it.marker) && it.roles?.test(role))
  );
}

/** The schema comes with PostgreSQL or with the platform. */
export function isPlatformSchema(schema: string, { roles }: Catalog): boolean {
  return (
    isSystemSchema(schema) || ALL.some((it) => roles.has(it.marker) && it.schemas?.includes(schema))
  );
}
