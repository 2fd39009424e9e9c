import { setTimeout as sleep } from "node:timers/promises";
import { messageOf, UserError } from "../util/messages";
import { describeBackends, type Backend, type Queryable } from "./backends";
import { codeOf, isConflict, SQLSTATE } from "./errors";
import { asTask } from "./progress";

/**
 * The longest single wait. Others queue behind a transaction that waits, and after a second
 * (`deadlock_timeout`) PostgreSQL could pick one of them as the victim of a deadlock.
 */
const LONGEST_WAIT_MS = 250;
const LEAST_CONFLICT_TRIES = 5;

/** Others held a lock for too long. The message names them, and so differs from try to try. */
export class Blocked extends UserError {}

export class LockTimeout extends Blocked {
  constructor(
    seconds: number,
    readonly holders: readonly Backend[],
  ) {
    const by = holders.length > 0 ? ` Locks are held by ${describeBackends(holders)}.` : "";
    super(
      `It waited ${seconds} s (lockTimeout) for another transaction.${by} ` +
        "Try again once that has ended.",
    );
  }
}

interface LockHolder extends Backend {
  readonly transaction: string;
  /** The lower, the likelier that a GRANT or an ALTER waits for it. */
  readonly rank: number;
}

const HOLDERS = `
  SELECT pid, usename AS login, application_name AS application, virtualtransaction AS transaction,
    min(CASE WHEN is_here AND mode = 'AccessExclusiveLock' THEN 1
      WHEN is_here AND locktype = 'transactionid' THEN 2
      WHEN is_here AND locktype = 'relation' THEN 3
      WHEN locktype = 'transactionid' THEN 4 END) AS rank
  FROM pg_locks JOIN (SELECT *, datname = current_database() AS is_here FROM pg_stat_activity) a
    USING (pid)
  WHERE granted AND usename IS NOT NULL AND pid <> pg_backend_pid()
  GROUP BY 1, 2, 3, 4 ORDER BY pid`;

async function readHolders(connection: Queryable): Promise<LockHolder[]> {
  const rows = await connection.read<LockHolder | { rank: null }>(HOLDERS);
  return rows.filter((row) => row.rank !== null);
}

/** The error for a wait that has timed out. It blames those who held locks `earlier` too, if any. */
export async function lockTimeoutOf(
  connection: Queryable,
  seconds: number,
  earlier?: readonly LockHolder[],
): Promise<LockTimeout> {
  const all = await readHolders(connection);
  const lasting = all.filter(({ transaction }) =>
    earlier?.some((it) => it.transaction === transaction),
  );
  return new LockTimeout(seconds, likeliest(lasting.length > 0 ? lasting : all));
}

function likeliest(holders: readonly LockHolder[]): LockHolder[] {
  const best = Math.min(...holders.map(({ rank }) => rank));
  return holders.filter(({ rank }) => rank === best);
}

/** A deadlock or a concurrent update. PostgreSQL has no code of its own for the second. */
function lostRace(error: unknown): boolean {
  return codeOf(error) === SQLSTATE.deadlock || messageOf(error).startsWith("tuple concurrently");
}

/** Tries a transaction for some seconds. Each try waits only briefly, so that others never queue long. */
export async function retryWhileBlocked<Result>(
  connection: Queryable,
  seconds: number,
  attempt: (waitMs: number) => Promise<Result>,
): Promise<Result> {
  const deadline = performance.now() + seconds * 1000;
  const left = (): number => deadline - performance.now();
  const tryFrom = async (first: number, earlier?: readonly LockHolder[]): Promise<Result> => {
    for (let tries = first; ; tries += 1) {
      try {
        return await attempt(Math.ceil(Math.max(10, Math.min(LONGEST_WAIT_MS, left()))));
      } catch (error) {
        if (codeOf(error) !== SQLSTATE.lockNotAvailable) {
          const mayGoOn = tries < LEAST_CONFLICT_TRIES || (lostRace(error) && left() > 0);
          if (!isConflict(error) || !mayGoOn) throw error;
        } else if (left() <= 0) throw await lockTimeoutOf(connection, seconds, earlier);
        else if (!earlier) {
          const holders = await readHolders(connection);
          return waitFor(likeliest(holders), () => tryFrom(tries + 1, holders));
        }
      }
      const pause = Math.min(LONGEST_WAIT_MS, 10 * 2 ** tries, Math.max(10, left()));
      await sleep(pause * (0.5 + Math.random() / 2));
    }
  };
  return tryFrom(1);
}

/** Runs work that is blocked, as a task that names who blocks it. */
export function waitFor<Result>(
  holders: readonly Backend[],
  work: () => Promise<Result>,
): Promise<Result> {
  const doing = `Waiting for a lock that ${describeBackends(holders) || "another transaction"} holds`;
  return asTask({ doing, isWait: true }, work);
}
