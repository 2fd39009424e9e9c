// The reconciler: admits requests as claims, then plans, applies and verifies them under the lock.

import { setTimeout as sleep } from "node:timers/promises";
import pLimit from "p-limit";
import { actorOf } from "../ledger/audit";
import { prepareLedger, withLedger } from "../ledger/lock";
import { readLedger, type Ledger } from "../ledger/read";
import type { LedgerWriter } from "../ledger/writer";
import { isLostConnection } from "../postgres/connection";
import { sentenceOf } from "../postgres/errors";
import { Pool } from "../postgres/pool";
import type { Env } from "../postgres/resolve-server";
import { ledgerPlace, type ServerSpec } from "../spec/server";
import { finishPass, NOTHING_DONE, Pass } from "./pass";
import type { Request, WriteResult } from "./request";
import { ServerCache } from "./server-cache";

/** How long a pass waits for the other requests of the same wave. */
const GATHER_MS = 5;

type LockedWork<Result> = (ledger: Ledger, writer: LedgerWriter) => Promise<Result>;

/** All of one process's dealings with one server. */
export class Session {
  readonly pool: Pool;

  readonly actor: string;
  private readonly oneAtATime = pLimit(1);
  private next: { requests: Request[]; results: Promise<Pass["results"]> } | undefined;
  private cached: Promise<ServerCache> | undefined;
  private isPrepared = false;

  constructor(server: ServerSpec, env: Env) {
    this.pool = new Pool(server, [ledgerPlace(server).database]);
    this.actor = actorOf(env);
  }

  /** Another password to try, as when the admin's is rotated in the same run. */
  offerPassword(password: string | undefined): void {
    if (!this.pool.connector.offerPassword(password)) return;
    this.cached = this.cached?.catch(() => ServerCache.read(this.pool));
    this.cached?.catch(() => undefined);
  }

  /** The server as it was first read, kept current by this session's writes. So is a failure. */
  cache(): Promise<ServerCache> {
    return (this.cached ??= ServerCache.read(this.pool));
  }

  /** Requests that arrive together share one pass under the lock. It never rejects. */
  async write(request: Request): Promise<WriteResult> {
    if (!this.next) {
      const requests: Request[] = [];
      this.next = { requests, results: this.oneAtATime(() => this.runPass(requests)) };
    }
    this.next.requests.push(request);
    return (await this.next.results).get(request) ?? NOTHING_DONE;
  }

  /** Runs other work under the lock, in turn with this session's writes. It creates the ledger. */
  locked<Result>(work: LockedWork<Result>): Promise<Result> {
    return this.oneAtATime(() => this.underLock(work).finally(() => (this.cached = undefined)));
  }

  async close(): Promise<void> {
    await this.oneAtATime(() => this.pool.closeIdle());
  }

  /** `again` takes over if the connection is lost, as in a failover. */
  private async underLock<Result>(
    work: LockedWork<Result>,
    again?: LockedWork<Result>,
  ): Promise<Result> {
    if (!this.isPrepared) await prepareLedger(this.pool);
    this.isPrepared = true;
    try {
      return await withLedger(this.pool, this.actor, work);
    } catch (error) {
      this.isPrepared = false;
      if (!again || !isLostConnection(error)) throw error;
      return this.underLock(again);
    }
  }

  private async runPass(requests: readonly Request[]): Promise<Pass["results"]> {
    await sleep(GATHER_MS);
    this.next = undefined;
    const pass = new Pass(this.pool, this.actor, requests);
    try {
      const mayBeIdle = !this.isPrepared && requests.every(({ type }) => type === "delete");
      if (mayBeIdle && (await readLedger(this.pool)).format === 0) return pass.results;
      const snapshot = await this.underLock(
        (ledger, writer) => pass.run(ledger, writer),
        (ledger, writer) => finishPass(pass, ledger, writer),
      );
      this.cached = this.cached?.then(
        (cache) => cache.after(snapshot),
        () => ServerCache.read(this.pool),
      );
      this.cached?.catch(() => undefined);
    } catch (error) {
      this.cached = undefined;
      for (const request of requests.filter((it) => !pass.results.has(it))) {
        pass.results.set(request, { ...NOTHING_DONE, errors: [sentenceOf(error)] });
      }
    }
    return pass.results;
  }
}
