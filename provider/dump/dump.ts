// `pgaccess dump`: writes a live server as a Pulumi program that changes nobody's access. It drafts
// resources from the catalog, and asks the planner whether each way of shortening them is safe.

import { NO_LEDGER, readLedger } from "../ledger/read";
import type { Snapshot } from "../plan/claim";
import { Unreachable } from "../postgres/errors";
import type { Pool } from "../postgres/pool";
import { readCluster } from "../postgres/read-cluster";
import { readContents } from "../postgres/read-contents";
import { snapshotOf } from "../reconciler/read-snapshot";
import { unique } from "../util/collections";
import { named, oneLine, UserError } from "../util/messages";
import { choose } from "./choose";
import { databasesToDump, dumpedOf, type DumpFilter } from "./dumped";
import { describeAvoided, omissions } from "./omissions";
import { rotationOmissions, withoutRotation } from "./pairs";
import { render } from "./render";
import { unmanageableWarnings } from "./unmanageable";

export interface Dump {
  readonly text: string;
  /** What the program cannot express, and what it may be unable to change. */
  readonly warnings: readonly string[];
}

/** Reads what a dump describes. A ledger that this login may not read gives a note. */
export async function readForDump(
  pool: Pool,
  filter: DumpFilter,
): Promise<{ snapshot: Snapshot; notes: string[] }> {
  const catalog = await readCluster(pool, "all");
  const notes: string[] = [];
  const ledger = await readLedger(pool).catch((error: unknown) => {
    if (!(error instanceof UserError) || error instanceof Unreachable) throw error;
    notes.push(`Access that has an end is dumped without it. ${error.message}`);
    return NO_LEDGER;
  });
  const snapshot = snapshotOf(pool, ledger, catalog);
  const detail = { systemSchemas: [], columnsOf: [], largeObjects: true, links: true };
  const databases = databasesToDump(snapshot, filter);
  const read = await readContents(pool, snapshot.catalog, databases, detail);
  return { snapshot: { ...snapshot, catalog: read }, notes };
}

/** A server as a Pulumi program whose `up` changes nobody's access. */
export function dumpProgram(
  snapshot: Snapshot,
  filter: DumpFilter,
  notes: readonly string[] = [],
): Dump {
  const dumped = dumpedOf(withoutRotation(snapshot), filter);
  const { resources, avoided, partlyRead } = choose(dumped);
  const warnings = unique([
    ...notes,
    ...unmanageableWarnings(dumped.roles, dumped.catalog),
    ...omissions(dumped),
    ...rotationOmissions(snapshot, dumped.roles),
    ...partlyRead.map(
      (role) => `${named(role)} also holds privileges in a database that is not dumped.`,
    ),
    ...avoided.flatMap((change) => describeAvoided(change, dumped)),
  ]).map(oneLine);
  return { text: render(resources, warnings), warnings };
}
