// Proves on a user's own server that access is given and taken away, with scratch names and a
// scratch ledger, so that nothing which exists is touched.
import { quoteName } from "../plan/sql/quote";
import { sentenceOf } from "../postgres/errors";
import { withPool, type Pool } from "../postgres/pool";
import type { Env } from "../postgres/resolve-server";
import type { ServerSpec } from "../spec/server";
import { UserError } from "../util/messages";
import { accessSteps } from "./access-steps";
import { iamSteps } from "./iam-steps";
import { clearLeftovers, Scratch, withLock } from "./scratch";
import { ScratchStack } from "./scratch-stack";
import type { Step } from "./step";

export interface StepResult {
  readonly step: string;
  readonly status: "ok" | "failed" | "skipped";
  readonly proves: string;
  readonly error?: string;
}

export interface SelfTestOptions {
  readonly iam: boolean;
  readonly env: Env;
  /** Skips the steps that have not begun. What was made is still removed. */
  readonly signal: AbortSignal;
  readonly onStep: (result: StepResult) => void;
  readonly onNote: (message: string) => void;
}

export interface SelfTestResult {
  readonly serverVersion: string;
  readonly steps: readonly StepResult[];
}

async function attempt({ name: step, proves, run }: Step): Promise<StepResult> {
  try {
    await run();
    return { step, status: "ok", proves };
  } catch (error) {
    return { step, status: "failed", proves, error: sentenceOf(error) };
  }
}

/** The ledger's lock counts only within its database, so no `up` or watcher waits for this one. */
function ledgerStep(pool: Pool, { ledger }: Scratch): Step {
  const database = quoteName(ledger);
  return {
    name: "ledger",
    proves: "The admin makes a database for a scratch ledger.",
    run: () =>
      pool.use(undefined, async (connection) => {
        await connection.query(`CREATE DATABASE ${database} TEMPLATE template0`, { patient: true });
        await connection.write([`REVOKE ALL ON DATABASE ${database} FROM PUBLIC`]);
      }),
  };
}

async function runSteps(
  pool: Pool,
  scratch: Scratch,
  { iam, env, signal, onStep }: SelfTestOptions,
): Promise<StepResult[]> {
  const stacks: ScratchStack[] = [];
  const stackOn = (server: ServerSpec, schema: string): ScratchStack => {
    const ledger = { database: scratch.ledger, schema };
    const made = new ScratchStack({ ...server, ledger }, env);
    stacks.push(made);
    return made;
  };
  const stack = stackOn(pool.server, "pgaccess");
  const stackOf = (admin: string): ScratchStack =>
    stackOn(stack.serverFor(admin, scratch.ledger), "pgaccess_iam");
  const steps = [
    ledgerStep(pool, scratch),
    ...accessSteps(stack, scratch),
    ...(iam ? iamSteps(stack, scratch, stackOf) : []),
  ];

  const results: StepResult[] = [];
  const record = (result: StepResult): void => {
    results.push(result);
    onStep(result);
  };
  for (const step of steps) {
    const isSkipped = signal.aborted || results.some(({ status }) => status === "failed");
    const { name, proves } = step;
    record(isSkipped ? { step: name, status: "skipped", proves } : await attempt(step));
  }

  const logIn = (): Promise<unknown> => withPool(pool.server, (it) => it.read(undefined, "SELECT"));
  record(await attempt({ name: "admin", proves: "The admin can still log in.", run: logIn }));

  const cleanUp = async (): Promise<void> => {
    await Promise.all(stacks.map((it) => it.close()));
    const left = await scratch.remove(pool);
    if (left.length > 0) throw new UserError(`${left.join(" ")} The next run tries again.`);
  };
  record(await attempt({ name: "cleanup", proves: "Nothing is left behind.", run: cleanUp }));
  return results;
}

/** It rejects only if it cannot begin, as when the server cannot be reached. */
export function selfTest(server: ServerSpec, options: SelfTestOptions): Promise<SelfTestResult> {
  return withPool(server, async (pool) => {
    const sql = "SELECT current_setting('server_version') AS version";
    const [row] = await pool.read<{ version: string }>(undefined, sql);
    for (const note of await clearLeftovers(pool)) options.onNote(note);
    const scratch = new Scratch();
    const steps = await withLock(pool, scratch, () => runSteps(pool, scratch, options));
    if (!steps) throw new UserError("Another run has the same scratch names. Try again.");
    return { serverVersion: row?.version ?? "", steps };
  });
}
