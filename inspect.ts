import type { Unwrap } from "@pulumi/pulumi";
import type {
  AuditAnswer,
  Matrix,
  PermissionAnswer,
  ShowAnswer,
  WhoCanAnswer,
} from "./provider/inspect/answers";
import { readAudit } from "./provider/inspect/audit";
import { readMatrix } from "./provider/inspect/matrix";
import { readPermission } from "./provider/inspect/permission";
import { readRoles } from "./provider/inspect/show";
import { readWhoCan } from "./provider/inspect/who-can";
import { withServer } from "./provider/postgres/pool";
import type { ServerArgs } from "./provider/resources/args";
import { parseOrThrow } from "./provider/spec/faults";
import { QUESTIONS } from "./provider/spec/questions";

export type { AuditAnswer, Matrix, PermissionAnswer, ShowAnswer, WhoCanAnswer };
export { matrixCsv } from "./provider/inspect/matrix-csv";
export { matrixHtml } from "./provider/inspect/page/matrix-html";

export interface InspectArgs {
  /** A name in `PGACCESS_SERVERS`, or the server itself. Default: from libpq's variables. */
  server?: string | Unwrap<ServerArgs>;
}

export interface WhoCanArgs extends InspectArgs {
  /** One of PostgreSQL's, in any case, or `"OWN"` for the right to alter and drop. */
  privilege: string;
  database: string;
  /** Default: the database itself if it has such a privilege, else any schema. */
  schema?: string;
  /** A table, view, sequence, routine or type. Default: the schema itself, or anything in it. */
  object?: string;
}

export interface ShowArgs extends InspectArgs {
  /** The roles' names. */
  roles: string[];
}

export interface PermissionArgs extends InspectArgs {
  /** The name of a PostgRegent `Permission`. */
  permission: string;
}

export interface AuditArgs extends InspectArgs {
  /** Only what changed for this role, or in its members. Default: any. */
  role?: string;
  /** Only what changed in this database, or in the roles that serve it. Default: any. */
  database?: string;
  /** A timestamp with an offset, a day in UTC, or an age such as `"7d"`. Default: the start. */
  since?: string | Date;
  /** Like `since`. A timestamp is left out, and a day included. Default: now. */
  until?: string | Date;
}

/** The roles that can use a privilege, each with the paths that give it. */
export async function whoCan(args: WhoCanArgs): Promise<WhoCanAnswer> {
  const { privilege, ...target } = parseOrThrow(QUESTIONS.whoCan, args, "whoCan");
  return withServer(args, (pool) => readWhoCan(pool, privilege, target));
}

/** Whether each role exists, its attributes and memberships, and what it can reach. */
export async function show(args: ShowArgs): Promise<ShowAnswer> {
  const { roles } = parseOrThrow(QUESTIONS.show, args, "show");
  return withServer(args, (pool) => readRoles(pool, roles));
}

/** The roles that have a PostgRegent permission, directly or as members. */
export async function showPermission(args: PermissionArgs): Promise<PermissionAnswer> {
  const { permission } = parseOrThrow(QUESTIONS.showPermission, args, "showPermission");
  return withServer(args, (pool) => readPermission(pool, permission));
}

/** What changed, when, by whom and why. */
export async function audit(args: AuditArgs = {}): Promise<AuditAnswer> {
  const filter = parseOrThrow(QUESTIONS.audit, args, "audit");
  return withServer(args, (pool) => readAudit(pool, filter));
}

/** Every login against every database. */
export async function matrix(args: InspectArgs = {}): Promise<Matrix> {
  parseOrThrow(QUESTIONS.matrix, args, "matrix");
  return withServer(args, readMatrix);
}
