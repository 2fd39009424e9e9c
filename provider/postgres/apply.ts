import pLimit from "p-limit";
import pRetry from "p-retry";
import { schemaOwner, type Catalog } from "../plan/catalog";
import { groupBy, isDefined } from "../plan/collections";
import { textArray } from "../plan/sql/quote";
import type { Phase, Statement } from "../plan/sql/statement";
import { UserError } from "../spec/user-error";
import {
  backendsWhere,
  describeBackends,
  endBackends,
  likelyBlockers,
  type Backend,
} from "./backends";
import { withRights, type Rights } from "./borrow";
import type { Connection } from "./connection";
import { dropDatabase } from "./drop-database";
import { dropLeftovers } from "./drop-leftovers";
import { codeOf, isConflict, isServerError, SQLSTATE } from "./errors";
import type { Pool } from "./pool";
import { inTransactions, runsAlone, sqlToSend } from "./transactions";

export interface Outcome {
  readonly statement: Statement;
  readonly error?: unknown;
  /** There was nothing for it to do, so it was not sent. */
  readonly wasNeedless?: boolean;
}

export interface ApplyOptions {
  /** The catalog that the plan was made from. */
  readonly catalog: Catalog;
  /** Password verifiers, by claim id. */
  readonly verifiers: ReadonlyMap<string, string>;
  /** Seconds that a statement waits for another transaction, in place of the server's. */
  readonly lockTimeout?: number | undefined;
  /** Asked before each transaction. Once it says no, nothing more is sent. */
  readonly mayGoOn: () => boolean;
  readonly onOutcome: (outcome: Outcome) => void;
}

class LockTimeout extends UserError {}

/** A database goes through these on one connection, without waiting for the others. */
const ONE_STAGE: readonly Phase[] = ["schemas", "defaults", "grants"];

/** The owner of an object may lack USAGE on its schema, and then cannot name it. */
function withSchemaRights({ change, runAs }: Statement, catalog: Catalog): Rights | undefined {
  if (!("target" in change) || change.target.schema === undefined) return undefined;
  const owner = schemaOwner(catalog, change.database ?? "", change.target.schema);
  return owner === runAs ? undefined : { needs: [runAs, owner].filter(isDefined) };
}

/** Runs the statements of one stage in one database. */
class Lane {
  private connected: Backend[] = [];

  constructor(
    private readonly pool: Pool,
    private readonly connection: Connection,
    private readonly options: ApplyOptions,
  ) {}

  private get lockTimeout(): number {
    return this.options.lockTimeout ?? this.pool.server.lockTimeout;
  }

  async run(statements: readonly Statement[]): Promise<void> {
    const logins = statements.flatMap(({ change }) =>
      change.type === "endConnections" ? [change.role] : [],
    );
    if (logins.length > 0) {
      this.connected = await backendsWhere(this.connection, `usename = ANY (${textArray(logins)})`);
    }
    for (const transaction of inTransactions(statements)) await this.runOrIsolate(transaction);
  }

  /** When a transaction fails, its statements run one by one, so that one cannot stop the rest. */
  private async runOrIsolate(statements: readonly Statement[], rights?: Rights): Promise<void> {
    const { catalog, mayGoOn, onOutcome } = this.options;
    const [first] = statements;
    if (!first || !mayGoOn()) return;
    try {
      const wasNeedless = !(await this.send(first, statements, rights ?? first));
      for (const statement of statements) onOutcome({ statement, wasNeedless });
    } catch (caught) {
      const error = codeOf(caught) === SQLSTATE.lockNotAvailable ? await this.blocked() : caught;
      if (!this.connection.isOpen || error instanceof LockTimeout) throw error;
      const isDenied = codeOf(error) === SQLSTATE.insufficientPrivilege && !rights;
      const wider = isDenied ? withSchemaRights(first, catalog) : undefined;
      if (statements.length > 1 && isServerError(error)) {
        for (const statement of statements) await this.runOrIsolate([statement]);
      } else if (wider) await this.runOrIsolate(statements, wider);
      else for (const statement of statements) onOutcome({ statement, error });
    }
  }

  /** False if there was nothing to send. */
  private async send(
    first: Statement,
    all: readonly Statement[],
    rights: Rights,
  ): Promise<boolean> {
    const { catalog, verifiers } = this.options;
    const { change } = first;
    const sql = all.flatMap((statement) => sqlToSend(statement, verifiers));
    if (change.type === "endConnections") {
      const backends = this.connected.filter(({ login }) => login === change.role);
      await endBackends(this.connection, backends, catalog);
      return backends.length > 0;
    }
    if (change.type === "createDatabase") {
      await this.pool.closeIdle(change.template);
      await this.connection.query(sql.join(), { patient: true });
    } else if (change.type === "dropDatabase") {
      await this.pool.closeIdle(change.database);
      await dropDatabase(this.connection, change, sql.join(), catalog);
    } else if (change.type === "dropLeftovers") {
      await dropLeftovers(this.connection, change.role, sql.join(), catalog);
    } else {
      const wait = `SET LOCAL lock_timeout = ${Math.ceil(this.lockTimeout * 1000)}`;
      const write = (): Promise<unknown> =>
        this.connection.write([wait, ...withRights(sql, rights, catalog)], {
          patient: runsAlone(first),
        });
      const onlyConflicts = (error: Error): void => {
        if (!isConflict(error)) throw error;
      };
      await pRetry(write, {
        retries: 4,
        minTimeout: 10,
        randomize: true,
        onFailedAttempt: onlyConflicts,
      });
    }
    return true;
  }

  private async blocked(): Promise<LockTimeout> {
    const holders = await likelyBlockers(this.connection);
    const by = holders.length > 0 ? ` Locks are held by ${describeBackends(holders)}.` : "";
    return new LockTimeout(
      `It waited ${this.lockTimeout} s (lockTimeout) for another transaction.${by} ` +
        "Try again once that has ended.",
    );
  }
}

function laneOf({ change, runIn }: Statement): string | undefined {
  return change.type === "createDatabase" ? change.database : runIn;
}

/** Whether a failure of the first kind must be known before the second is sent. */
function stageOf({ change, phase }: Statement): string {
  if (ONE_STAGE.includes(phase)) return "contents";
  return change.type === "leave" ? "leave" : phase;
}

/**
 * Runs a plan stage by stage, databases side by side. It stops after the first stage in which
 * something failed, since the rest was planned on the assumption that nothing would.
 */
export async function apply(
  pool: Pool,
  statements: readonly Statement[],
  options: ApplyOptions,
): Promise<void> {
  const open = new Set(statements);
  const failures: Outcome[] = [];
  const onOutcome = (outcome: Outcome): void => {
    open.delete(outcome.statement);
    if (outcome.error !== undefined) failures.push(outcome);
    options.onOutcome(outcome);
  };
  const runLane = async (own: readonly Statement[]): Promise<void> => {
    if (!options.mayGoOn()) return;
    try {
      await pool.use(own[0]?.runIn, (connection) =>
        new Lane(pool, connection, { ...options, onOutcome }).run(own),
      );
    } catch (error) {
      for (const statement of own) if (open.has(statement)) onOutcome({ statement, error });
    }
  };
  // Lanes queue here and not in the pool, where a watcher's poll would wait behind them all.
  const inTurn = pLimit(pool.server.maxConnections);
  for (const [stage, own] of groupBy(statements, stageOf)) {
    const lanes = [...groupBy(own, laneOf).values()];
    // REASSIGN OWNED also touches what the whole server shares, so two of them would collide.
    if (stage === "handOver") for (const lane of lanes) await runLane(lane);
    else await Promise.all(lanes.map((lane) => inTurn(runLane, lane)));
    if (failures.length > 0) return;
  }
}
