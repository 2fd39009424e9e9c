import type { Pool } from "../postgres/pool";
import type { LedgerPlace } from "../spec/server";
import { ledgerTable } from "./place";

const NOW = "floor(extract(epoch FROM clock_timestamp()) * 1000)::float8 AS now";

/** The server's clock, in milliseconds. */
export async function readClock(pool: Pool): Promise<number> {
  const rows = await pool.read<{ now: number }>(undefined, `SELECT ${NOW}`);
  return (rows as [{ now: number }])[0].now;
}

/** The revision of a ledger that has been read before, and so is known to be trusted. */
export async function readRevision(pool: Pool, place: LedgerPlace): Promise<number | undefined> {
  const sql = `SELECT revision::float8 FROM ${ledgerTable(place, "meta")}`;
  return (await pool.read<{ revision: number }>(place.database, sql))[0]?.revision;
}
