import type { Client, QueryResult } from "pg";
import { addressOf, type ServerSpec } from "../spec/server";
import { messageOf, oneLine } from "../util/messages";
import { CannotConnect } from "./dial";
import { codeOf, isServerError, SQLSTATE, Unreachable } from "./errors";
import { retryWhileBlocked } from "./lock-waits";
import { localSettings } from "./trusted-settings";

/** For statements that copy or move data, and so may be silent for long. */
const PATIENT_MS = 3_600_000;
const LEAST_SILENCE_MS = 10_000;
const GOODBYE_MS = 1000;
const READ_ONLY_TRANSACTION = "25006";

/** The connection had to be to the primary, and was to a standby. It has been dropped. */
export class OnStandby extends CannotConnect {}

/** A connection that worked has ended, so a new one may well work. */
export function isLostConnection(error: unknown): boolean {
  return error instanceof Unreachable && !(error instanceof CannotConnect);
}

export interface QueryOptions {
  readonly patient?: boolean;
  /** How long to wait for the answer, in place of the usual limit. */
  readonly limitMs?: number | undefined;
}

export interface WriteOptions extends QueryOptions {
  /** Seconds to wait for other transactions, in place of the server's. */
  readonly lockTimeout?: number;
}

/** One connection. Each transaction is one round trip, and none waits for ever. */
export class Connection {
  /** The server's major version. */
  version = 0;
  isOpen = true;
  /** How many queries and transactions have succeeded. */
  successes = 0;
  /** Makes a read fail on a standby, as a write does, since a standby's data may be old. */
  needsPrimary = false;

  constructor(
    private readonly client: Client,
    private readonly server: ServerSpec,
    readonly database: string,
  ) {
    const closed = (): void => {
      this.isOpen = false;
    };
    client.on("error", closed).on("end", closed);
    client.connection.on(
      "parameterStatus",
      (status: { parameterName: string; parameterValue: string }) => {
        if (status.parameterName !== "server_version") return;
        this.version = parseInt(status.parameterValue, 10);
      },
    );
  }

  get isEncrypted(): boolean {
    return "encrypted" in this.client.connection.stream;
  }

  /** Sends SQL as it is, and returns the rows of its last SELECT. */
  async query<Row>(sql: string, options?: QueryOptions): Promise<Row[]> {
    try {
      const rows = await this.send<Row>(sql, options);
      this.successes += 1;
      return rows;
    } catch (error) {
      if (codeOf(error) === READ_ONLY_TRANSACTION) await this.refuseStandby();
      throw error;
    }
  }

  read<Row>(select: string, options?: QueryOptions): Promise<Row[]> {
    // A standby refuses to begin READ WRITE, so this check costs no round trip.
    const access = this.needsPrimary ? "READ WRITE; SET TRANSACTION READ ONLY" : "READ ONLY";
    return this.transaction(access, [select, "COMMIT"], options);
  }

  /** Runs statements in one transaction, and again if another transaction is in its way. */
  write<Row>(statements: readonly string[], options: WriteOptions = {}): Promise<Row[]> {
    return retryWhileBlocked(this, options.lockTimeout ?? this.server.lockTimeout, (waitMs) => {
      const wait = `SET LOCAL lock_timeout = ${waitMs}`;
      return this.transaction("READ WRITE", [wait, ...statements, "COMMIT"], options);
    });
  }

  /** Runs statements in a transaction that stays open, unless they end it or one fails. */
  begin<Row>(statements: readonly string[]): Promise<Row[]> {
    return this.transaction("READ WRITE", statements);
  }

  /** It never rejects: a connection that is lost rolls back too. */
  async rollBack(): Promise<void> {
    await this.send("ROLLBACK", { limitMs: LEAST_SILENCE_MS }).catch(() => this.close());
  }

  async close(): Promise<void> {
    if (!this.isOpen) return;
    this.isOpen = false;
    const timer = setTimeout(() => {
      this.destroy();
    }, GOODBYE_MS);
    await this.client.end();
    clearTimeout(timer);
  }

  destroy(reason?: Error): void {
    this.isOpen = false;
    this.client.connection.stream.destroy(reason);
  }

  private async transaction<Row>(
    access: string,
    statements: readonly string[],
    options?: QueryOptions,
  ): Promise<Row[]> {
    const begin = `BEGIN ISOLATION LEVEL READ COMMITTED, ${access}`;
    const sql = [begin, ...localSettings(this.version, this.server), ...statements].join(";\n");
    try {
      return await this.query<Row>(sql, options);
    } catch (error) {
      if (this.isOpen) await this.rollBack();
      if (codeOf(error) === SQLSTATE.featureNotSupported) await this.refuseStandby();
      throw error;
    }
  }

  /** Asks the server itself, since a pooler's start-up parameters can be out of date. */
  private async refuseStandby(): Promise<void> {
    const sql = 'SELECT pg_catalog.pg_is_in_recovery() AS "isStandby"';
    const [row] = await this.send<{ isStandby: boolean }>(sql).catch(() => []);
    if (!row?.isStandby) return;
    await this.close();
    throw new OnStandby(`${addressOf(this.server)} is a read replica. Set host to the primary.`);
  }

  private async send<Row>(sql: string, { patient, limitMs }: QueryOptions = {}): Promise<Row[]> {
    const { lockTimeout, connectTimeout } = this.server;
    const usual = Math.max(LEAST_SILENCE_MS, (2 * lockTimeout + connectTimeout) * 1000);
    const limit = limitMs ?? (patient ? Math.max(usual, PATIENT_MS) : usual);
    let verdict: NodeJS.Immediate | undefined;
    const timer = setTimeout(() => {
      // If this process was busy, the answer may be waiting. Node reads it before an immediate.
      verdict = setImmediate(() => {
        this.destroy(new Error(`no answer in ${limit / 1000} s`));
      });
    }, limit);
    try {
      const results = [(await this.client.query(sql)) as QueryResult | QueryResult[]].flat();
      return (results.findLast(({ command }) => command === "SELECT")?.rows ?? []) as Row[];
    } catch (error) {
      const endsSession = /^(08|57P)/.test(codeOf(error) ?? "");
      if (isServerError(error) && !endsSession) throw error;
      this.destroy();
      throw new Unreachable(
        `The connection to ${addressOf(this.server)} was lost (${oneLine(messageOf(error))}). Try again.`,
      );
    } finally {
      clearTimeout(timer);
      clearImmediate(verdict);
    }
  }
}
