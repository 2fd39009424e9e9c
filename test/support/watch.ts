import { setTimeout as sleep } from "node:timers/promises";
import { resolveServer } from "../../provider/postgres/resolve-server";
import { Session } from "../../provider/reconciler/session";
import { Watcher } from "../../provider/watch/watcher";
import { accessTo, login } from "./access";
import { DirectStack, service } from "./direct-stack";
import type { TestServer } from "./postgres";

export const INSERT = "INSERT INTO items VALUES (1)";
export const inSeconds = (seconds) => new Date(Date.now() + seconds * 1000).toISOString();
export const alice = (args) => login("alice", args);
export const writeWindow = (window) => ({
  write: [{ database: "orders", reason: "ticket 1234", ...window }],
});

export async function until(condition, timeoutMs = 60_000) {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    const found = await condition();
    if (found) return found;
    if (Date.now() > deadline) throw new Error(`Still not true: ${condition}`);
    await sleep(25);
  }
}

/** Sessions, watchers and a service `orders` on one server. All stop after each test. */
export function useOrders(server: TestServer) {
  const cleanups = [];
  const session = (fields = {}) => {
    const spec = resolveServer({ ...server.admin, ...fields }, { env: {} });
    const made = new Session(spec, { PGACCESS_ACTOR: "robot" });
    cleanups.push(() => made.close());
    return made;
  };
  const stopAll = async () => {
    for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
  };
  return {
    ...accessTo(server),
    session,
    stopAll,
    stack: (name = "test") => new DirectStack({ default: server.admin }, name),
    async orders(args = {}) {
      const stack = new DirectStack({ default: server.admin }, "services");
      await stack.up(service("orders", args));
      await accessTo(server).run("orders", "orders", "CREATE TABLE items (id int)");
      return stack;
    },
    watch(options = {}, fields = {}) {
      const events = [];
      const onEvent = (event) => events.push(event);
      const watcher = new Watcher(session(fields), { intervalMs: 500, onEvent, ...options });
      const stop = new AbortController();
      const ended = watcher.run(stop.signal);
      cleanups.push(() => (stop.abort(), ended));
      const named = (name) => events.filter(({ event }) => event === name);
      return { watcher, events, named, seen: (name) => until(() => named(name)[0]) };
    },
    ledger: (sql) => server.sql(sql, "pgaccess"),
    /** Moves a time in the claims, as if the clock had moved. */
    async moveTime(from, to) {
      await server.sql(
        `UPDATE pgaccess.claims SET spec = replace(spec::text, '${from}', '${to}')::jsonb;
         UPDATE pgaccess.meta SET revision = revision + 1`,
        "pgaccess",
      );
    },
  };
}
