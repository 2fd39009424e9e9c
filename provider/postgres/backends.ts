import { setTimeout as sleep } from "node:timers/promises";
import type { Catalog } from "../plan/catalog";
import { authorityOf } from "../plan/role-graph";
import { quoteText } from "../plan/sql/quote";
import { counted, named, someOf, UserError } from "../util/messages";
import { withRights } from "./borrow";
import { APPLICATION_NAME } from "./client";

const POLL_MS = 20;
const MOST_POLLS = 250;

/** A condition on `pg_stat_activity`: the connection is this tool's, and does not hold the lock. */
export const IS_OWN = `(usename = session_user AND application_name = ${quoteText(APPLICATION_NAME)})`;

/** What is needed here of a `Connection`, which itself uses this file to say who blocks it. */
export interface Queryable {
  read<Row>(select: string): Promise<Row[]>;
  begin(statements: readonly string[]): Promise<unknown>;
}

/** Somebody's connection to the server. */
export interface Backend {
  readonly pid: number;
  readonly login: string;
  readonly application: string | null;
}

/** The other connections that meet a condition on `pg_stat_activity`. */
export function backendsWhere(connection: Queryable, condition: string): Promise<Backend[]> {
  return connection.read(`
    SELECT pid, usename AS login, application_name AS application FROM pg_stat_activity
    WHERE usename IS NOT NULL AND pid <> pg_backend_pid() AND (${condition}) ORDER BY pid`);
}

export function describeBackends(backends: readonly Backend[]): string {
  return someOf(
    backends.map(
      ({ pid, login, application }) =>
        `${named(login)} (process ${pid}${application ? `, ${named(application)}` : ""})`,
    ),
  );
}

/** Ends connections, and returns once they are gone. */
export async function endBackends(
  connection: Queryable,
  backends: readonly Backend[],
  catalog: Catalog,
): Promise<void> {
  if (backends.length === 0) return;
  const isListed = `pid IN (${backends.map(({ pid }) => pid).join(", ")})`;
  const maySignal = authorityOf(catalog).inherited.has("pg_signal_backend");
  const needs = maySignal ? [] : backends.map(({ login }) => login);
  const terminate = `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE ${isListed}`;
  await connection.begin([...withRights([terminate], { needs }, catalog), "ROLLBACK"]);
  for (let polls = 0; ; polls += 1) {
    const left = await backendsWhere(connection, isListed);
    if (left.length === 0) return;
    if (polls === MOST_POLLS) {
      const count = counted(left.length, "connection");
      throw new UserError(`${count} did not end: ${describeBackends(left)}. Try again.`);
    }
    await sleep(POLL_MS);
  }
}

/**
 * Ends this tool's other connections to a database, which a pooler keeps open after we have left.
 * It does not wait: CREATE DATABASE and DROP DATABASE do, for five seconds.
 */
export async function endOwnBackends(connection: Queryable, database: string): Promise<void> {
  await connection.read(`
    SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = ${quoteText(database)} AND ${IS_OWN} AND pid <> pg_backend_pid()`);
}
