/** Databases that a cloud keeps for itself. */
export const PLATFORM_DATABASES: readonly string[] = [
  "rdsadmin",
  "cloudsqladmin",
  "alloydbadmin",
  "alloydbmetadata",
  "azure_maintenance",
  "azure_sys",
];

/** On RDS, a login that reaches this role can no longer use its password. */
export const RDS_IAM = "rds_iam";

const PLATFORM_ROLE =
  /^(pg_|rds_|rds(admin|repladmin|topmgr|proxyadmin)$|cloudsql|alloydb|azure_|azuresu$)/;

/** The role comes with PostgreSQL or with a cloud, and is not ours to declare or drop. */
export function isPlatformRole(role: string, { bootstrap }: { bootstrap: string }): boolean {
  return role === bootstrap || PLATFORM_ROLE.test(role);
}

/** The clouds' stand-ins for a superuser, and the predefined roles that lead to a real one. */
export const AS_GOOD_AS_SUPERUSER: readonly string[] = [
  "rds_superuser",
  "cloudsqlsuperuser",
  "alloydbsuperuser",
  "azure_pg_admin",
  "pg_execute_server_program",
  "pg_read_server_files",
  "pg_write_server_files",
];
