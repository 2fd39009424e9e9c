import pLimit from "p-limit";
import { schemaOwner, type Catalog } from "../plan/catalog";
import { textArray } from "../plan/sql/quote";
import type { Phase, Statement } from "../plan/sql/statement";
import { groupBy, groupsOf, isDefined } from "../util/collections";
import { backendsWhere, endBackends, endOwnBackends, type Backend } from "./backends";
import { withRights, type Rights } from "./borrow";
import type { Connection } from "./connection";
import { dropDatabase, dropLeftovers } from "./drops";
import { codeOf, isServerError, SQLSTATE } from "./errors";
import { LockTimeout, lockTimeoutOf } from "./lock-waits";
import type { Pool } from "./pool";
import {
  hidePasswords,
  inTransactions,
  runsAlone,
  sqlToSend,
  type Verifiers,
} from "./transactions";

export interface Outcome {
  readonly statement: Statement;
  readonly error?: unknown;
  /** There was nothing for it to do, so it was not sent. */
  readonly wasNeedless?: boolean;
}

export interface ApplyOptions {
  /** The catalog that the plan was made from. */
  readonly catalog: Catalog;
  readonly verifiers: Verifiers;
  /** Seconds that a statement waits for another transaction, in place of the server's. */
  readonly lockTimeout?: number | undefined;
  /** Asked before each transaction. Once it says no, nothing more is sent. */
  readonly mayGoOn: () => boolean;
  readonly onOutcome: (outcome: Outcome) => void;
}

/** Once a lane has waited in vain, it still sends what nobody blocks, but hardly waits again. */
const BRIEF_WAIT_SECONDS = 0.05;
const MOST_TIMEOUTS = 10;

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
  private timeouts = 0;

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
      hidePasswords(caught, statements, this.options.verifiers);
      const error = await this.explained(caught);
      const isBlocked = error instanceof LockTimeout;
      if (isBlocked) this.timeouts += 1;
      if (!this.connection.isOpen || this.timeouts > MOST_TIMEOUTS) throw error;
      const isDenied = codeOf(error) === SQLSTATE.insufficientPrivilege && !rights;
      const wider = isDenied ? withSchemaRights(first, catalog) : undefined;
      if (statements.length > 1 && (isServerError(error) || isBlocked)) {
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
    const lockTimeout = this.timeouts > 0 ? BRIEF_WAIT_SECONDS : this.lockTimeout;
    if (change.type === "endConnections") {
      const backends = this.connected.filter(({ login }) => login === change.role);
      await endBackends(this.connection, backends, catalog);
      return backends.length > 0;
    }
    if (change.type === "createDatabase") {
      await this.pool.closeIdle(change.template);
      if (change.template !== "template0") {
        await endOwnBackends(this.connection, change.template);
      }
      await this.connection.query(sql.join(), { patient: true });
    } else if (change.type === "dropDatabase") {
      await this.pool.closeIdle(change.database);
      await dropDatabase(this.connection, change, sql.join(), catalog);
    } else if (change.type === "dropLeftovers") {
      await dropLeftovers(this.connection, change.role, sql.join(), catalog, lockTimeout);
    } else {
      const patient = runsAlone(first);
      await this.connection.write(withRights(sql, rights, catalog), { patient, lockTimeout });
    }
    return true;
  }

  /** A lock timeout names the holders, and the time that the whole lane has waited. */
  private async explained(error: unknown): Promise<unknown> {
    if (error instanceof LockTimeout) return new LockTimeout(this.lockTimeout, error.holders);
    if (codeOf(error) !== SQLSTATE.lockNotAvailable) return error;
    return lockTimeoutOf(this.connection, this.pool.server.lockTimeout);
  }
}

function laneOf({ change, runIn }: Statement): string | undefined {
  return change.type === "createDatabase" ? change.database : runIn;
}

/** A stage is sent only once all of the stage before it has succeeded. */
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
  const hasDoubtfulLeave = statements.some(
    ({ change }) => change.type === "leave" && change.obstacle,
  );
  for (const [stage, own] of groupBy(statements, stageOf)) {
    // A REVOKE can succeed and do nothing. The next round ends connections once it has seen it work.
    if (stage === "endConnections" && hasDoubtfulLeave) return;
    const lanes = groupsOf(own, laneOf);
    // REASSIGN OWNED also touches what the whole server shares, so two of them would collide.
    if (stage === "handOver") for (const lane of lanes) await runLane(lane);
    else await Promise.all(lanes.map((lane) => inTurn(runLane, lane)));
    if (failures.length > 0) return;
  }
}
