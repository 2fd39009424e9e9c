import { databaseOf, rolesOf, type Change } from "../plan/change";
import type { Snapshot } from "../plan/claim";
import { logLineOf } from "../plan/sql/describe";
import type { Statement } from "../plan/sql/statement";
import { systemUser, type Env } from "../postgres/resolve-server";
import { partsOf } from "../spec/kinds";
import { isDefined, unique } from "../util/collections";

/** One statement in the audit log. */
export interface AuditEntry {
  /** An ISO timestamp, by the server's clock. */
  readonly at: string;
  readonly source: string;
  readonly actor: string;
  readonly reason?: string | null | undefined;
  readonly roles: readonly string[];
  /** Those that it is in or on, or that its role serves. */
  readonly databases: readonly string[];
  readonly statement: string;
  /** False when its run was cut off, so that it may not have taken effect. */
  readonly confirmed: boolean;
}

export function actorOf(env: Env): string {
  return (
    [env.PGACCESS_ACTOR, env.GITHUB_ACTOR, env.GITLAB_USER_LOGIN].find(Boolean) ?? systemUser()
  );
}

/** The roles whose future objects a change is about, or that it gives or takes ownership. */
function ownersIn(change: Change): string[] {
  if ("target" in change) return change.target.names ? [] : [change.target.owner];
  if ("heir" in change) return [change.heir];
  if ("from" in change) return [change.owner, change.from];
  return change.type === "createSchema" ? [change.owner] : [];
}

/** Describes the statements of one plan for the log. */
export function auditor(
  { claims }: Snapshot,
  actor: string,
): (statement: Statement, at: number, confirmed: boolean) => AuditEntry {
  const sources = new Map(claims.map(({ id, source }) => [id, source]));
  const serving = claims.map(({ spec }) => partsOf(spec)).filter(({ serves }) => serves);
  const served = new Map(serving.map(({ subject, serves }) => [subject, serves?.database]));
  return (statement, at, confirmed) => {
    const { change } = statement;
    const roles = rolesOf(change);
    const databases = [databaseOf(change), ...roles.map((role) => served.get(role))];
    return {
      at: new Date(at).toISOString(),
      source: sources.get(change.cause.claims[0] ?? "") ?? "",
      actor,
      reason: change.cause.reason,
      roles: unique([...roles, ...ownersIn(change)]),
      databases: unique(databases.filter(isDefined)),
      statement: logLineOf(statement),
      confirmed,
    };
  };
}
