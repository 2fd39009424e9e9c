// First, since the others import the SDK.
import "./require-sdk";

export { RdsDatabase } from "./rds-database";
export type { IamLoginArgs, RdsDatabaseArgs } from "./rds-database-args";
export { RdsTeam } from "./rds-team";
export type { RdsTeamArgs, RdsTeamMemberArgs } from "./rds-team-args";
