// This folder talks to PostgreSQL: it connects, reads the catalog and runs statements, all on a
// pool.

import { setTimeout as sleep } from "node:timers/promises";
import pLimit from "p-limit";
import { addressOf, ledgerPlace, type LedgerPlace, type ServerSpec } from "../spec/server";
import { isLostConnection, OnStandby, type Connection } from "./connection";
import { Connector } from "./connector";
import { isServerError, LoginRefused, Unreachable } from "./errors";
import { asTask } from "./progress";
import { resolveServer } from "./resolve-server";

/** An idle connection to a service's database would stop others from copying or dropping it. */
const IDLE_MS = 500;
const OWN_DATABASE_IDLE_MS = 30_000;
const STANDBY_PAUSE_MS = 250;
const PING_MS = 3000;

/** Connections to all of a server's databases, never more than `maxConnections` together. */
export class Pool {
  readonly connector: Connector;
  readonly ledger: LedgerPlace;
  private readonly limit: pLimit.Limit;
  /** Longest idle first. */
  private readonly idle = new Map<Connection, NodeJS.Timeout>();
  private readonly closing = new Set<Promise<void>>();
  private readonly lent = new Set<Connection>();
  /** Those that were lent when a ping got no answer, and still are. */
  private suspects = new Set<Connection>();
  /** Connections that are lent, or are being opened. */
  private busy = 0;
  private needsPrimary = false;

  /** Connections to `ownDatabases` are kept for longer. */
  constructor(
    readonly server: ServerSpec,
    private readonly ownDatabases: readonly string[] = [],
  ) {
    this.connector = new Connector(server);
    this.ledger = ledgerPlace(server);
    this.limit = pLimit(server.maxConnections);
  }

  /** From now on, a connection to a standby is dropped. Whoever is going to write calls this. */
  requirePrimary(): void {
    this.needsPrimary = true;
  }

  /**
   * Lends a connection; with no database, to the server's first. Nested calls can deadlock, so only
   * the ledger's lock makes them. After a failover the name may lead to a standby for a while, so
   * work whose first query finds one starts again on a new connection, for `connectTimeout`.
   */
  async use<Result>(
    database: string | undefined,
    work: (connection: Connection) => Promise<Result>,
  ): Promise<Result> {
    const deadline = performance.now() + this.server.connectTimeout * 1000;
    for (;;) {
      const progress = { hasBegun: false };
      try {
        return await this.lend(database ?? this.server.database, (connection) => {
          const { successes } = connection;
          return work(connection).finally(() => {
            progress.hasBegun = connection.successes > successes;
          });
        });
      } catch (error) {
        const mayRetry = error instanceof OnStandby && !progress.hasBegun;
        if (!mayRetry || performance.now() > deadline) throw error;
      }
      await asTask({ doing: "Waiting for the primary" }, () => sleep(STANDBY_PAUSE_MS));
    }
  }

  /** Runs a query that only reads. A connection that died since its last use gets a second try. */
  read<Row>(
    database: string | undefined,
    select: string | ((version: number) => string),
  ): Promise<Row[]> {
    return this.tryTwice(database, (connection) =>
      connection.read(typeof select === "string" ? select : select(connection.version)),
    );
  }

  /**
   * Runs a query that a working server answers at once, and so finds a silent peer within seconds.
   * If a new connection then answers at once, the server is not merely slow: it has moved, and the
   * work that still waits on older connections is ended too.
   */
  ping<Row>(database: string | undefined, select: string): Promise<Row[]> {
    return this.tryTwice(database, async (connection, isFirst) => {
      const startedAt = performance.now();
      const isLate = (): boolean => performance.now() - startedAt > PING_MS / 2;
      try {
        const rows = await connection.read<Row>(select, { limitMs: isFirst ? PING_MS : undefined });
        if (!isLate()) for (const old of this.suspects) old.destroy(new Error("no answer"));
        this.suspects.clear();
        return rows;
      } catch (error) {
        if (isLate()) this.suspects = new Set(this.lent);
        throw error;
      }
    });
  }

  /** Whether a read failed for one database alone, which its owner can cause, and not the server. */
  async isDatabasesFault(error: unknown): Promise<boolean> {
    if (error instanceof LoginRefused || isServerError(error)) return true;
    if (!(error instanceof Unreachable)) return false;
    return this.read(undefined, "SELECT").then(
      () => true,
      () => false,
    );
  }

  /** Closes the idle connections: those to one database, or all, and then an unused tunnel too. */
  async closeIdle(database?: string): Promise<void> {
    for (const connection of this.idle.keys()) {
      if (database === undefined || connection.database === database) this.evict(connection);
    }
    await Promise.all(this.closing);
    if (database === undefined && this.busy === 0) await this.connector.route.close();
  }

  private lend<Result>(
    database: string,
    work: (connection: Connection) => Promise<Result>,
  ): Promise<Result> {
    return this.limit(async () => {
      this.busy += 1;
      let connection: Connection | undefined;
      try {
        connection = await this.take(database);
        connection.needsPrimary = this.needsPrimary;
        this.lent.add(connection);
        return await work(connection);
      } finally {
        this.busy -= 1;
        if (connection) this.takeBack(connection);
      }
    });
  }

  private takeBack(connection: Connection): void {
    this.lent.delete(connection);
    this.suspects.delete(connection);
    if (connection.isOpen) this.park(connection);
    // The idle ones lead to the same peer, and new ones resolve the name again.
    else for (const other of this.idle.keys()) this.evict(other);
  }

  private async tryTwice<Result>(
    database: string | undefined,
    work: (connection: Connection, isFirst: boolean) => Promise<Result>,
  ): Promise<Result> {
    try {
      return await this.use(database, (connection) => work(connection, true));
    } catch (error) {
      if (!isLostConnection(error)) throw error;
      return this.use(database, (connection) => work(connection, false));
    }
  }

  private async take(database: string): Promise<Connection> {
    for (const [connection, timer] of this.idle) {
      if (connection.isOpen && connection.database !== database) continue;
      clearTimeout(timer);
      this.idle.delete(connection);
      if (connection.isOpen) return connection;
    }
    const { maxConnections } = this.server;
    while (this.busy + this.idle.size + this.closing.size > maxConnections) {
      const idle = [...this.idle.keys()];
      const spare = idle.find((it) => !this.isOwn(it)) ?? idle[0];
      if (spare && this.busy + idle.length > maxConnections) this.evict(spare);
      await Promise.race(this.closing);
    }
    const doing = `Connecting to ${addressOf(this.server)}`;
    try {
      return await asTask({ doing }, () => this.connector.connect(database));
    } catch (error) {
      // A tunnel can hang without ending. If no connection shows that it works, it starts afresh.
      const isUnused = this.lent.size + this.idle.size === 0;
      if (error instanceof Unreachable && isUnused) await this.connector.route.close();
      throw error;
    }
  }

  private isOwn({ database }: Connection): boolean {
    return database === this.server.database || this.ownDatabases.includes(database);
  }

  private park(connection: Connection): void {
    const evict = (): void => {
      this.evict(connection);
    };
    const timer = setTimeout(evict, this.isOwn(connection) ? OWN_DATABASE_IDLE_MS : IDLE_MS);
    this.idle.set(connection, timer.unref());
  }

  private evict(connection: Connection): void {
    clearTimeout(this.idle.get(connection));
    this.idle.delete(connection);
    const closed = connection.close().finally(() => this.closing.delete(closed));
    this.closing.add(closed);
  }
}

/** Runs work that needs no ledger on a pool of its own, and closes the connections. */
export async function withPool<Result>(
  server: ServerSpec,
  work: (pool: Pool) => Promise<Result>,
): Promise<Result> {
  const pool = new Pool(server);
  try {
    return await work(pool);
  } finally {
    await pool.closeIdle();
  }
}

/** The same for the library's functions, whose `server` is a name in the environment or an object. */
export async function withServer<Result>(
  { server }: { readonly server?: unknown },
  work: (pool: Pool) => Promise<Result>,
): Promise<Result> {
  return withPool(resolveServer(server, { env: process.env }), work);
}
