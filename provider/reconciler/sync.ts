import { readClock } from "../ledger/pulse";
import { readLedger, type Ledger } from "../ledger/read";
import { recordRun } from "../ledger/runs";
import { describeStatement } from "../plan/sql/describe";
import { edgesOf } from "../plan/windows";
import { labelled, type Finding } from "./findings";
import type { Session } from "./session";
import { isLive, SyncPass, type PassOptions, type SyncResult } from "./sync-pass";

export type { SyncResult } from "./sync-pass";

export interface SyncOptions extends PassOptions {
  /** Only plans. It takes no lock and writes nothing, so a reader may do it. */
  readonly dryRun?: boolean | undefined;
  /** The name under which the ledger records the run. With none, it is not recorded. */
  readonly command?: string | undefined;
}

/**
 * Makes the server match its ledger. It never creates a ledger, a login or a database, and never
 * drops a database. It rejects only if the pass as a whole cannot go on; all else is a finding.
 */
export async function sync(session: Session, options: SyncOptions = {}): Promise<SyncResult> {
  const { pool } = session;
  const found = await readLedger(pool);
  if (found.format === 0) {
    const now = await readClock(pool);
    return { hasLedger: false, now, statements: [], findings: [], claims: [], databases: [] };
  }
  if (options.repairDrift === false) return syncOnlyWindows(session, found, options);
  if (options.dryRun) {
    return new SyncPass(session, found, options).preview(found.claims.filter(isLive));
  }
  return session.locked(async (ledger, writer) => {
    const own = ledger.claims.filter(isLive);
    const pass = new SyncPass(session, ledger, options);
    const result = await pass.everything(own, writer, await readClock(pool));
    if (options.command !== undefined) await recordRun(session, options.command);
    return result;
  });
}

/** Opens and closes every window that is due, and lists all else that differs as pending. */
async function syncOnlyWindows(
  session: Session,
  ledger: Ledger,
  options: SyncOptions,
): Promise<SyncResult> {
  const now = await readClock(session.pool);
  const due = new Set(
    edgesOf(ledger.claims).flatMap(({ at, claim }) => (at <= now ? claim.id : [])),
  );
  const windows = await (options.dryRun
    ? new SyncPass(session, ledger, options).preview(ledger.claims.filter(({ id }) => due.has(id)))
    : syncWindows(session, due, options));
  if (!options.dryRun && options.command !== undefined) await recordRun(session, options.command);

  const { claims, statements } = windows;
  const pass = new SyncPass(session, { ...ledger, claims }, { signal: options.signal });
  const rest = await pass.preview(claims.filter(isLive));
  // Ending connections is only what follows from a revocation.
  const repairs = rest.statements.filter(({ change }) => change.type !== "endConnections");
  const planned = new Set(statements.map(describeStatement));
  const drift = repairs.flatMap((statement): Finding[] => {
    const sql = describeStatement(statement);
    const message = `Drift is not repaired, so this waits for the next up: ${sql}`;
    return planned.has(sql)
      ? []
      : [{ level: "pending", claims: statement.change.cause.claims, message }];
  });
  const failures = windows.findings.filter(({ change }) => change);
  return {
    ...rest,
    now,
    statements,
    findings: [...failures, ...rest.findings, ...labelled(drift, claims)],
  };
}

/** Opens and closes the windows of some claims, ahead of all else. The ledger must exist. */
export function syncWindows(
  session: Session,
  ids: ReadonlySet<string>,
  options: PassOptions = {},
): Promise<SyncResult> {
  return session.locked((ledger, writer) => {
    const own = ledger.claims.filter((claim) => isLive(claim) && ids.has(claim.id));
    return new SyncPass(session, ledger, options).windows(own, writer);
  });
}
