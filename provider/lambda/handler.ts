// The Lambda function of `RdsWatcher`: the watcher, run once a minute for as long as it has work.

import { Session } from "../reconciler/session";
import { addressOf } from "../spec/server";
import { counted, UserError } from "../util/messages";
import { Watcher, type WatcherStatus } from "../watch/watcher";
import { OVERDUE_METRIC, settingsOf } from "./settings";

/** A run waits for the windows due this soon. The next comes in a minute, or up to a minute late. */
const LOOK_AHEAD_MS = 120_000;
/** How long a run keeps trying a window that will not close. The next run then takes over. */
const RETRY_MS = 15_000;
/** A run stops between two transactions, this long before Lambda would kill it. */
const SPARE_MS = 10_000;

interface LambdaContext {
  readonly functionName: string;
  getRemainingTimeInMillis(): number;
}

/** Lambda would put a prefix before what `console.log` prints, and the line would be no JSON. */
function print(entry: object): void {
  process.stdout.write(`${JSON.stringify({ time: new Date().toISOString(), ...entry })}\n`);
}

/** CloudWatch makes a metric of a line in this format, so the function needs no route to it. */
function printOverdue(functionName: string, count: number): void {
  const { namespace, name, dimension } = OVERDUE_METRIC;
  const metric = { Namespace: namespace, Dimensions: [[dimension]], Metrics: [{ Name: name }] };
  const _aws = { Timestamp: Date.now(), CloudWatchMetrics: [metric] };
  print({ _aws, [dimension]: functionName, [name]: count });
}

function createWatcher(functionName: string): { session: Session; watcher: Watcher } {
  const { server, driftIntervalMs, repairDrift } = settingsOf(process.env);
  const session = new Session(server, { PGACCESS_ACTOR: functionName });
  const watcher = new Watcher(session, {
    intervalMs: driftIntervalMs,
    repairDrift,
    requireLedger: true,
    command: "RdsWatcher",
    onEvent: (event) => {
      const isRoutine = event.event === "started" || event.event === "stopped";
      if (!isRoutine) print({ server: addressOf(server), ...event });
    },
  });
  return { session, watcher };
}

/** Lambda keeps the process between runs. So an idle run need not read the claims, or plan. */
let kept: ReturnType<typeof createWatcher> | undefined;

/** Tells when a run that begins now has nothing more to wait for. */
function endOfRun(watcher: Watcher): () => boolean {
  const lookUntil = performance.now() + LOOK_AHEAD_MS;
  let retryUntil: number | undefined;
  return () => {
    const now = performance.now();
    retryUntil = watcher.overdue.length > 0 ? (retryUntil ?? now + RETRY_MS) : undefined;
    return watcher.isIdleFor(lookUntil - now) && now >= (retryUntil ?? 0);
  };
}

function problemOf({ problem, errors }: WatcherStatus): string | undefined {
  if (problem !== undefined || errors === 0) return problem;
  return `The last check ended with ${counted(errors, "error")}. \`pgaccess doctor\` lists them.`;
}

/** It rejects unless all is well, which is what the alarm on errors counts. */
export async function handler(_event: unknown, context: LambdaContext): Promise<void> {
  const { session, watcher } = (kept ??= createWatcher(context.functionName));
  const deadline = AbortSignal.timeout(Math.max(0, context.getRemainingTimeInMillis() - SPARE_MS));
  // After a failure, its own pause between tries may have grown to the whole interval.
  if (problemOf(watcher.status) !== undefined) watcher.checkSoon();
  await watcher.run(deadline, endOfRun(watcher));
  const problem = deadline.aborted
    ? "The run was out of time. The next one goes on from here."
    : problemOf(watcher.status);
  // Lambda freezes the process now, and a connection would not outlive that.
  await session.close();
  printOverdue(context.functionName, watcher.overdue.length);
  if (problem !== undefined) throw new UserError(problem);
}
