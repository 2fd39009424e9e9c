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
