import { describeLedger } from "../ledger/place";
import type { Ledger } from "../ledger/read";
import { HEARTBEAT_MS, LATELY_MS } from "../ledger/runs";
import { denialKey, isIncidental } from "../plan/change";
import { describeClaim } from "../plan/claim";
import { describeStatement } from "../plan/sql/describe";
import { edgesOf } from "../plan/windows";
import type { SyncResult } from "../reconciler/sync";
import type { LedgerPlace } from "../spec/server";
import { groupsOf } from "../util/collections";
import { counted, named, someOf } from "../util/messages";
import { fault, ok, warning, type Check } from "./check";

const ALIVE_MS = 3 * HEARTBEAT_MS;

export function checkLedger(ledger: Ledger, place: LedgerPlace, user: string): Check[] {
  const { format, admin = user, claims, opaque } = ledger;
  const name = describeLedger(place);
  if (format === 0) {
    const fix =
      "The first up makes it. If the stacks set ledger, give the same in PGACCESS_SERVERS.";
    return [warning("ledger", `${name} does not exist.`, fix)];
  }
  const checks = [
    ok("ledger", `${name} holds ${counted(claims.length + opaque.length, "claim")}.`),
  ];
  if (admin !== user) {
    const fix = `For up, sync and watch, connect as ${named(admin)}.`;
    checks.push(warning("ledger", `${named(user)} may only read it.`, fix));
  }
  if (opaque.length > 0) {
    const message = `A newer version wrote the claims on ${someOf(opaque.map((it) => named(it.subject)))}.`;
    checks.push(fault("ledger", message, "Upgrade pulumi-pgaccess here."));
  }
  const unfinished = claims.filter(
    ({ state, unfinished }) => state === "deleting" || (state === "active" && unfinished),
  );
  if (unfinished.length > 0) {
    const message = `The last write of ${someOf(unfinished.map(describeClaim))} has not finished.`;
    const fix =
      "Run that stack's up or destroy again. If the stack is lost, see `pgaccess forget`.";
    checks.push(warning("ledger", message, fix));
  }
  return checks;
}

/** Declared access that the server lacks, and whatever is declared that it has refused. */
function checkDeclared({ statements, claims }: SyncResult): Check[] {
  const denied = new Set(claims.flatMap((claim) => claim.denied ?? []));
  const declared = statements.filter(({ change }) => !isIncidental(change));
  const refused = declared.filter(({ change }) => denied.has(denialKey(change)));
  const missing = declared.filter(({ change }) => ["grant", "join"].includes(change.type));
  if (refused.length > 0) {
    return groupsOf(refused, ({ change }) => change.obstacle?.reason).map(([first]) => {
      const { reason = "", fix = "Have a role that may do so run it." } =
        first.change.obstacle ?? {};
      return fault("access", `The server refused ${describeStatement(first)} ${reason}`, fix);
    });
  }
  if (!missing[0]) return [];
  const message = `Declared access is missing, such as ${describeStatement(missing[0])}`;
  return [fault("access", message, "Run `pgaccess sync`, or the stack's up.")];
}

export function checkDrift(pending: SyncResult): Check[] {
  const see = "`pgaccess sync --dry-run` lists all that differs.";
  const { statements, findings } = pending;
  const checks = findings.flatMap(({ level, message }) =>
    level === "error" || level === "pending" ? fault("drift", message, see) : [],
  );
  checks.push(...checkDeclared(pending));
  if (statements.length > 0) {
    const message = `The server needs ${counted(statements.length, "statement")} to match its ledger.`;
    checks.push(warning("drift", message, `Run \`pgaccess sync\`. ${see}`));
  }
  return checks.length > 0 ? checks : [ok("drift", "The server matches its ledger.")];
}

function ago(ms: number): string {
  const seconds = Math.max(0, Math.round(ms / 1000));
  if (seconds < 120) return `${seconds} s ago`;
  return seconds < 7200
    ? `${Math.round(seconds / 60)} min ago`
    : `${Math.round(seconds / 3600)} h ago`;
}

/** It is a fault only where a window depends on it. */
export function checkWatcher({ runs, claims }: Ledger, { now, statements }: SyncResult): Check {
  const describe = ({ command, actor, at }: Ledger["runs"][number]): string =>
    `${named(command)} last ran ${ago(now - at)}, as ${named(actor)}.`;
  const latest = runs.toSorted((a, b) => b.at - a.at);
  const alive = latest.find(({ command, at }) => command !== "sync" && now - at < ALIVE_MS);
  if (alive) return ok("watcher", `Alive: ${describe(alive)}`);

  const drifting = new Set(statements.flatMap(({ change }) => change.cause.claims));
  const edges = edgesOf(claims);
  const missed = edges.findLast(({ at, claim }) => at <= now && drifting.has(claim.id));
  const edge = missed ?? edges.find(({ at }) => at > now);
  const state = `None is alive.${latest[0] ? ` ${describe(latest[0])}` : ""}`;
  if (!edge) return ok("watcher", `${state} No window needs one.`);
  const when = `${edge.type} at ${new Date(edge.at).toISOString()}`;
  const message = `${state} ${describeClaim(edge.claim)} has a ${when}.`;
  const isSynced = runs.some(({ command, at }) => command === "sync" && now - at < LATELY_MS);
  return isSynced
    ? warning("watcher", message, "It takes effect at the next sync. `pgaccess watch` is on time.")
    : fault("watcher", message, "Run `pgaccess watch`, or `pgaccess sync` from cron.");
}
