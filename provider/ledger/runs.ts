import type { Pool } from "../postgres/pool";
import type { LedgerPlace } from "../spec/server";
import { recordRunSql } from "./writer";

/** A daily cron job still counts as having run lately. */
export const LATELY_MS = 25 * 3_600_000;

/** How often a watcher records that it is alive. */
export const HEARTBEAT_MS = 30_000;

/** Notes that something acts on this server's windows. It needs no lock. */
export async function recordRun(
  { pool, place, actor }: { pool: Pool; place: LedgerPlace; actor: string },
  command: string,
): Promise<void> {
  const sql = recordRunSql(place, command, actor);
  await pool.use(place.database, (connection) => connection.write([sql]));
}
