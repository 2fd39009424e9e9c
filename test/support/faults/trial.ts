import { UserError } from "../../../provider/util/messages";
import { DirectStack } from "../direct-stack";
import { startCuttingProxy, type Cut } from "./cutting-proxy";
import type { Scenario } from "./scenarios";
import { borrowedRoles, serverState } from "./server-state";

/**
 * - `lost`: one connection is lost, and the run goes on.
 * - `unreachable`: all are, and the engine hears that the run failed.
 * - `killed`: the engine dies too, so its state stays as it was at that moment.
 */
export interface Fault extends Pick<Cut, "query" | "when"> {
  kind: "lost" | "unreachable" | "killed";
}

/** The run after the fault: the same `up` again, an `up` of the old program, or a `destroy`. */
export type Recovery = "retry" | "revert" | "destroy";

const DENIED = ["42501", "28P01", "28000"];
const MIGRATION = `SET LOCAL ROLE app; CREATE SCHEMA s;
  CREATE TABLE s.a AS SELECT 1 AS id; CREATE TABLE s.b (); CREATE TABLE s.c ()`;

/** One scenario, from an empty server through a fault to the run after it. */
export class Trial {
  /** The queries of the run that went through the proxy. */
  queries: string[] = [];
  private readonly stack: DirectStack;
  private connection;

  constructor(
    private readonly standing,
    private readonly scenario: Scenario,
  ) {
    this.stack = new DirectStack({ default: standing.server.admin });
  }

  /** Returns the server's state at the end. */
  async run(recovery: Recovery, fault?: Fault) {
    try {
      await this.setUp();
      const hasFailed = await this.upThroughProxy(fault);
      if (!fault) expect(hasFailed).toBe(false);
      await this.expectNoHarm(fault?.kind === "killed");
      if (!hasFailed) await this.expectDone();
      await this.recover(recovery, fault?.kind === "killed");
      return await serverState(this.standing.sql);
    } finally {
      await this.connection?.end();
    }
  }

  private async setUp() {
    const { server, sql, wipe } = this.standing;
    const { from, prepare = {}, ends } = this.scenario;
    await wipe();
    await sql(MIGRATION, "shop");
    await this.stack.up(from);
    for (const [database, text] of Object.entries(prepare)) await this.sqlIn(database, text);
    if (!ends) return;
    const [role, text, database = "shop"] = ends;
    this.connection = await server.connect(role, this.password, database);
    await this.connection.query(text);
  }

  /** True if the run failed. */
  private async upThroughProxy(fault?: Fault) {
    const { stack, scenario, standing } = this;
    let saved;
    const onCut = () =>
      (saved = {
        state: [...stack.state],
        replaced: [...stack.replaced],
        creating: [...stack.creating],
      });
    const cut = fault && { ...fault, isFinal: fault.kind !== "lost", onCut };
    const { tunnel, queries, stop } = await startCuttingProxy(standing.server, cut);
    // With two connections, one of them the lock's, the queries come in the same order each time.
    stack.servers = { default: { ...standing.server.admin, tunnel, maxConnections: 2 } };
    const error = await stack.up(scenario.to, { replace: scenario.replace }).catch((it) => it);
    await stop();
    stack.servers = { default: standing.server.admin };
    this.queries = queries;
    if (error && !(fault && error instanceof UserError)) throw error;
    // A run polls until the connections that it ends are gone, so it may send fewer queries this time.
    const mayBeShorter = queries.some((sql) => sql.includes("pg_terminate_backend"));
    if (!saved && !error && mayBeShorter) return false;
    if (fault) expect(saved).toBeDefined();
    if (fault?.kind !== "killed") return error !== undefined;
    stack.state.clear();
    for (const [key, resource] of saved.state) stack.state.set(key, resource);
    stack.replaced.splice(0, Infinity, ...saved.replaced);
    for (const urn of saved.creating) stack.creating.add(urn);
    return true;
  }

  private async recover(recovery: Recovery, wasKilled: boolean) {
    const { from, to, creates } = this.scenario;
    if (recovery === "retry" || (wasKilled && creates)) {
      await this.stack.up(to).catch(async (error) => {
        // The one exception: a password that was verified, and never reached the state.
        if (!wasKilled || !/set a new passwordVersion/.test(error.message)) throw error;
        const [before, { "User:job": job }] = to;
        await this.stack.up([before, { "User:job": { ...job, passwordVersion: 2 } }]);
      });
      await this.expectDone();
    }
    if (recovery === "revert") await this.stack.up(from);
    if (recovery === "destroy") await this.stack.destroy();
    else if (this.stack.state.has("User:job")) expect(await this.can(["job", "SELECT"])).toBe(true);
    await this.stack.expectSettled();
    await this.expectData();
  }

  /** What holds at every moment. */
  private async expectNoHarm(wasKilled: boolean) {
    const { keeps = [], to } = this.scenario;
    expect(await borrowedRoles(this.standing.sql)).toEqual([]);
    await this.expectProbes(keeps, true);
    const isDeclared = [to].flat().some((wave) => "User:job" in wave);
    if (isDeclared && !wasKilled && this.password !== undefined) {
      await this.expectProbes([["job", "SELECT", "postgres"]], true);
    }
  }

  private async expectDone() {
    const { gains = [], loses = [] } = this.scenario;
    await this.expectProbes(gains, true);
    await this.expectProbes(loses, false);
    if (this.connection) await expect(this.connection.query("SELECT")).rejects.toThrow();
  }

  private async expectData() {
    for (const [database, table] of [
      ["shop", "s.a"],
      ...Object.entries(this.scenario.data ?? {}),
    ]) {
      expect(await this.sqlIn(database, `SELECT id FROM ${table}`)).toEqual([{ id: 1 }]);
    }
  }

  private async expectProbes(probes, works) {
    for (const probe of probes) expect([probe, await this.can(probe)]).toEqual([probe, works]);
  }

  private can([role, text, database = "shop"]) {
    return this.standing.server.as(role, this.password ?? "none", database, text).then(
      () => true,
      (error) => (DENIED.includes(error.code) ? false : Promise.reject(error)),
    );
  }

  /** Only `job` is asked for one. */
  private get password() {
    return this.stack.state.get("User:job")?.outputs.password;
  }

  private sqlIn(database, text) {
    return (database === "shop" ? this.standing : this.standing.server).sql(text, database);
  }
}
