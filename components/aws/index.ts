export { RdsDatabase } from "./rds-database";
export type { IamLoginArgs, RdsDatabaseArgs } from "./rds-database-args";
