import { ledgerPlace } from "../../ledger/place";
import { detailToRead } from "../../plan/scope";
import type { Pool } from "../../postgres/pool";
import { readCluster } from "../../postgres/read-cluster";
import { readContents } from "../../postgres/read-contents";
import { databasesToDump, dumpPgperms, type DumpOptions } from "./dump";
import type { PgpermsDump } from "./result";

/** Reads a server, and writes nothing to it. */
export async function dumpServer(pool: Pool, only: DumpOptions = {}): Promise<PgpermsDump> {
  const options = { ...only, ledger: ledgerPlace(pool.server) };
  const cluster = await readCluster(pool, []);
  const databases = databasesToDump(cluster, options);
  const catalog = await readContents(pool, cluster, databases, detailToRead({ claims: [] }));
  return dumpPgperms(catalog, options);
}
