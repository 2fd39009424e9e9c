import { reviewedDatabases } from "../access/databases";
import { isRoleClaim, type Snapshot } from "../plan/claim";
import { isReservedDatabase } from "../plan/platform";
import { detailToRead } from "../plan/reads";
import { IS_OWN } from "../postgres/backends";
import type { Pool } from "../postgres/pool";
import { readDefinitions } from "../postgres/read-definitions";
import { withDatabases } from "../reconciler/read-snapshot";
import type { Spec } from "../spec/spec";
import { unique } from "../util/collections";
import type { Connected } from "./hazards";

/** Any role may see who is connected, and to which database. */
export function readConnected(pool: Pool): Promise<Connected[]> {
  return pool.read<Connected>(
    undefined,
    `SELECT usename AS login, datname AS database FROM pg_stat_activity
    WHERE usename IS NOT NULL AND datname IS NOT NULL
      AND NOT ${IS_OWN}
    ORDER BY 1, 2`,
  );
}

/** The databases that hold users' objects. A membership can open any of them, managed or not. */
export function usersDatabases({ catalog, ledger }: Snapshot): string[] {
  return reviewedDatabases(catalog).filter((name) => !isReservedDatabase(name, ledger));
}

/** Reads those and the ledger's, in the detail that its claims and some new specs need. */
export async function withUsersDatabases(
  pool: Pool,
  snapshot: Snapshot,
  specs: Spec[],
): Promise<Snapshot> {
  const databases = unique([...usersDatabases(snapshot), snapshot.ledger.database]).filter((it) =>
    snapshot.catalog.databases.has(it),
  );

  // Any declared role may be about to go, and its policies with it.
  const roles = snapshot.claims.filter(isRoleClaim).map(({ spec }) => spec.name);
  const catalog = await readDefinitions(pool, snapshot.catalog, roles);
  const detail = detailToRead(snapshot, specs);
  return { ...snapshot, catalog: await withDatabases(pool, catalog, databases, detail) };
}
