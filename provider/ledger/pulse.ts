import { quoteText } from "../plan/sql/quote";
import type { Pool } from "../postgres/pool";
import type { LedgerPlace } from "../spec/server";
import { ledgerTable } from "./place";
import { NO_LEDGER, readLedger, type Ledger } from "./read";

const NOW = "floor(extract(epoch FROM clock_timestamp()) * 1000)::float8 AS now";

/** The server's clock, in milliseconds. */
export async function readClock(pool: Pool): Promise<number> {
  const rows = await pool.read<{ now: number }>(undefined, `SELECT ${NOW}`);
  return (rows as [{ now: number }])[0].now;
}

/** As `readLedger`, but for polling: a missing database leaves no failed login in the server's log. */
export async function readLedgerQuietly(pool: Pool, place: LedgerPlace): Promise<Ledger> {
  const sql = `SELECT FROM pg_database WHERE datname = ${quoteText(place.database)}`;
  const isMissing = place.dedicated && (await pool.read(undefined, sql)).length === 0;
  return isMissing ? NO_LEDGER : readLedger(pool, place);
}

/** The revision of a ledger that has been read before, and so is known to be trusted. */
export async function readRevision(pool: Pool, place: LedgerPlace): Promise<number | undefined> {
  const sql = `SELECT revision::float8 FROM ${ledgerTable(place, "meta")}`;
  return (await pool.read<{ revision: number }>(place.database, sql))[0]?.revision;
}
