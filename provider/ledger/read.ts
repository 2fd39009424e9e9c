// The ledger: tables on each server that hold who claims what, the audit log and the last runs.
// This file reads it without a lock. `lock.ts` opens it for writing.

import type { Catalog } from "../plan/catalog";
import type { Claim, OpaqueClaim } from "../plan/claim";
import { quoteText } from "../plan/sql/quote";
import { codeOf, isServerError, sentenceOf, SQLSTATE } from "../postgres/errors";
import { lockTimeoutOf } from "../postgres/lock-waits";
import { jsonRows } from "../postgres/object-groups";
import type { Pool } from "../postgres/pool";
import type { LedgerPlace } from "../spec/server";
import { named, UserError } from "../util/messages";
import type { AuditEntry } from "./audit";
import { claimsOfRows, type ClaimRow } from "./claim-rows";
import { describeLedger, ledgerTable } from "./place";

export interface Ledger {
  /** 0 while there is none. */
  readonly format: number;
  readonly admin?: string;
  /** It grows whenever a claim changes. */
  readonly revision: number;
  readonly claims: readonly Claim[];
  readonly opaque: readonly OpaqueClaim[];
  /** What a run was about to send, and has not logged. */
  readonly inFlight: readonly AuditEntry[];
  /** When each of `sync`, `watch` and the controller last finished, in milliseconds. */
  readonly runs: readonly { command: string; actor: string; at: number }[];
}

export const NO_LEDGER: Ledger = {
  format: 0,
  revision: 0,
  claims: [],
  opaque: [],
  inFlight: [],
  runs: [],
};

export interface LedgerSchema {
  readonly owner: string;
  readonly isOwn: boolean;
  readonly isAdmins: boolean;
  readonly hasTables: boolean;
}

/**
 * Who owns the ledger's schema. It reads only the catalog, because a stranger could have put a view
 * in place of a table, and the view's code would run with our rights.
 */
export function schemaSql({ schema }: LedgerPlace): string {
  return `
    SELECT rolname AS owner, rolname = session_user AS "isOwn",
      rolsuper OR rolcreaterole AS "isAdmins",
      EXISTS (SELECT FROM pg_class WHERE relnamespace = n.oid AND relname = 'meta') AS "hasTables"
    FROM pg_namespace n JOIN pg_roles r ON r.oid = nspowner WHERE nspname = ${quoteText(schema)}`;
}

function notAReader({ ledger, server }: Pool): UserError {
  return new UserError(
    `${describeLedger(ledger)} is closed to ${named(server.user)}. ` +
      "Connect as its admin, or list this role in the server's readers and run up.",
  );
}

/** Reads a ledger whose schema is known to be an admin's. */
export async function readTables(pool: Pool): Promise<Ledger> {
  const place = pool.ledger;
  const sql = `
    SELECT format, admin, revision::float8, in_flight AS "inFlight",
      ${jsonRows(`SELECT * FROM ${ledgerTable(place, "claims")} ORDER BY position`)} AS rows,
      ${jsonRows(`
        SELECT command, actor, floor(extract(epoch FROM at) * 1000) AS at
        FROM ${ledgerTable(place, "runs")}`)} AS runs
    FROM ${ledgerTable(place, "meta")}`;
  const [row] = await pool
    .read<Omit<Ledger, "claims" | "opaque"> & { rows: ClaimRow[] }>(place.database, sql)
    .catch(async (error: unknown) => {
      if (codeOf(error) !== SQLSTATE.lockNotAvailable) throw error;
      const seconds = pool.server.lockTimeout;
      const { message } = await pool.use(place.database, (it) => lockTimeoutOf(it, seconds));
      throw new UserError(`${describeLedger(place)} cannot be read. ${message}`);
    });
  // A ledger always has this row, so row security has hidden it.
  if (!row) throw notAReader(pool);
  const { rows, ...meta } = row;
  return { ...meta, ...claimsOfRows(rows) };
}

async function hasDatabase(pool: Pool, name: string, catalog?: Catalog): Promise<boolean> {
  if (catalog) return catalog.databases.has(name);
  const sql = `SELECT FROM pg_database WHERE datname = ${quoteText(name)}`;
  return (await pool.read(undefined, sql)).length > 0;
}

/**
 * Reads the ledger, and creates nothing. A missing one is empty; an unreadable one is an error.
 * A catalog that was just read saves a query.
 */
export async function readLedger(pool: Pool, catalog?: Catalog): Promise<Ledger> {
  const place = pool.ledger;
  // Ask before connecting: after one failed login, PgBouncer closes a database to all for 15 seconds.
  if (place.dedicated && !(await hasDatabase(pool, place.database, catalog))) return NO_LEDGER;
  try {
    const [schema] = await pool.read<LedgerSchema>(place.database, schemaSql(place));
    if (!schema?.hasTables) return NO_LEDGER;
    if (schema.isOwn || schema.isAdmins) return await readTables(pool);
    throw new UserError(
      `${describeLedger(place)} belongs to ${named(schema.owner)}, which is no admin, so it is ` +
        "not trusted. Set the server's ledger to another place.",
    );
  } catch (error) {
    const code = codeOf(error);
    if (code === SQLSTATE.noSuchDatabase && place.dedicated) return NO_LEDGER;
    if (code === SQLSTATE.insufficientPrivilege) throw notAReader(pool);
    if (!isServerError(error)) throw error;
    throw new UserError(`${describeLedger(place)} cannot be read. ${sentenceOf(error)}`);
  }
}
