import { execFileSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { login, passwordOf } from "../support/access";
import { startCli } from "../support/cli";
import { service } from "../support/direct-stack";
import { useStacks } from "../support/engine";
import { changesOf, succeeded } from "../support/engine-checks";
import { useServer } from "../support/postgres";
import { inSeconds, INSERT, until, useOrders } from "../support/watch";

const server = useServer();
const createStack = useStacks();
const { can, run, stack, moveTime } = useOrders(server);

/** Times are printed and not asserted, since they depend on the machine's load. */
const figure = (text) => process.stderr.write(`watch: ${text}\n`);

async function withWatch(args, work) {
  const { child, output, exited } = startCli(["watch", "--listen", "0", ...args], {
    env: server.env,
  });
  const events = () =>
    output.stdout
      .split("\n")
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  const named = (name) => events().filter(({ event }) => event === name);
  try {
    const { port } = await until(() => named("listening")[0]);
    const metric = async (name) => {
      const text = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
      return Number(RegExp(`^pgaccess_${name}\\{.*\\} (.*)$`, "m").exec(text)[1]);
    };
    const nextCheck = async () => {
      const last = await metric("last_success_timestamp_seconds");
      while ((await metric("last_success_timestamp_seconds")) === last) await sleep(200);
    };
    await work({ pid: child.pid, events, named, metric, nextCheck });
  } finally {
    child.kill("SIGTERM");
    await exited;
  }
  expect(events().filter(({ level }) => level === "error")).toEqual([]);
}

const PROGRAM = `
  import * as pg from "pulumi-pgaccess";

  const orders = new pg.ServiceDatabase("orders", { password: "${passwordOf("orders")}" });
  const window = JSON.parse(process.env.WINDOW ?? "null");
  new pg.User("alice", {
    password: "${passwordOf("alice")}",
    read: [{ database: orders.name, reason: "developer" }],
    owningWrite: window ? [{ database: orders.name, reason: "ticket 1234", ...window }] : [],
  });
`;

test("with only watch running, a window begins and ends, and the next preview is empty", async () => {
  const engine = await createStack({ program: PROGRAM, env: server.env });
  const began = Date.now();
  await succeeded(engine.up());
  const lead = (Date.now() - began) / 1000;
  await run("orders", "orders", "CREATE TABLE items (id int)");

  await withWatch([], async ({ named }) => {
    let window, env;
    // The up must be over before the window begins, however busy the machine is.
    for (let seconds = lead + 2; !(Date.parse(window?.start) > Date.now() + 1000); seconds *= 2) {
      window = { start: inSeconds(seconds), stop: inSeconds(seconds * 1.5) };
      env = { WINDOW: JSON.stringify(window) };
      await succeeded(engine.up({ env }));
    }
    const [start, stop] = [Date.parse(window.start), Date.parse(window.stop)];
    const mayWrite = () => can("alice", "orders", INSERT);
    await until(mayWrite, 240_000);
    const openedAt = Date.now();
    expect(openedAt).toBeGreaterThanOrEqual(start);

    const own = await server.connect("orders", passwordOf("orders"), "orders");
    const borrowed = await server.connect("alice", passwordOf("alice"), "orders");
    await borrowed.query(`SET ROLE orders; ${INSERT}`);
    const cutOff = new Promise<number>((resolve) => borrowed.on("end", () => resolve(Date.now())));
    await until(async () => !(await mayWrite()), 240_000);
    const closedAt = Date.now();
    expect(closedAt).toBeGreaterThanOrEqual(stop);
    figure(
      `first write ${openedAt - start} ms after start; first refusal ${closedAt - stop} ms and ` +
        `end of the SET ROLE connection ${(await cutOff) - stop} ms after stop`,
    );
    await own.query(INSERT);
    await until(() => named("window-closed").length > 0);
    expect(await can("alice", "orders", "TABLE items")).toBe(true);
    expect(changesOf(await succeeded(engine.preview({ env })))).toEqual([]);
  });
}, 900_000);

test("over 50 databases it idles lightly, and closes windows during a repair of them all", async () => {
  const names = Array.from({ length: 50 }, (_, index) => `app${index}`);
  const services = names.map((name) => service(name));
  await stack("services").up(
    services[0].map((_, wave) => Object.assign({}, ...services.map((waves) => waves[wave]))),
  );
  const tables = Array.from({ length: 20 }, (_, index) => `CREATE TABLE t${index} (id int);`);
  for (const name of names) await run(name, name, `${tables.join("")} CREATE TABLE items (id int)`);
  const people = ["ann", "ben", "cat", "dan", "eve"].map((name, index) => ({
    name,
    stop: inSeconds(3600 + index),
  }));
  await stack().up(
    people.map(({ name, stop }) =>
      login(name, {
        read: [{ allDatabases: true, reason: "developer" }],
        write: [{ database: "app0", reason: "ticket", stop }],
      }),
    ),
  );

  await withWatch(["--interval", "3s"], async ({ pid, events, named, metric, nextCheck }) => {
    const megabytes = () => Number(execFileSync("ps", ["-o", "rss=", "-p", `${pid}`])) / 1024;
    const connections = () =>
      server.sql("SELECT pid FROM pg_stat_activity WHERE usename = 'admin' AND datname ~ '^app'");
    await nextCheck();
    await nextCheck();
    const plans = await metric("plans_total");
    const sizes = [];
    for (let polls = 0; polls < 3; polls += 1) {
      await nextCheck();
      await until(async () => (await connections()).length === 0);
      sizes.push(megabytes());
    }
    // The pool's own limit, or one connection to each database, would show here.
    expect((await connections()).length).toBeLessThanOrEqual(2);
    expect(await metric("plans_total")).toBe(plans);
    expect(Math.max(...sizes)).toBeLessThan(150);
    figure(`idle over 50 databases: ${sizes.map(Math.round).join(", ")} MB`);

    // The ledger's lock keeps the watcher back until all 50 have drifted.
    const locked = await server.connect(
      server.superuser.user,
      server.superuser.password,
      "pgaccess",
    );
    await locked.query("BEGIN; SELECT pg_advisory_xact_lock(x'70676163'::int, x'63657373'::int)");
    for (const name of names) {
      await server.sql(`REVOKE ALL ON ALL TABLES IN SCHEMA public FROM ${name}_read`, name);
    }
    const delays = [];
    const firstStop = Date.now() + 6000;
    for (const [index, { stop }] of people.entries()) {
      const known = named("claims").length;
      await moveTime(stop, new Date(firstStop + 1500 * index).toISOString());
      const movedAt = Date.now();
      delays.push(Date.parse((await until(() => named("claims")[known])).time) - movedAt);
    }
    await sleep(Math.max(0, firstStop - 500 - Date.now()));
    await locked.query("ROLLBACK");
    await until(() => named("window-closed").length === people.length, 240_000);
    await until(() => new Set(named("applied").map((it) => it.database)).has("app49"), 240_000);
    await nextCheck();
    const late = named("window-closed").map(({ lateSeconds }) => lateSeconds);
    const before = events()
      .slice(
        0,
        events().findIndex(({ event }) => event === "window-closed"),
      )
      .filter(({ sql }) => sql?.startsWith("GRANT")).length;
    figure(`changed claims were seen after ${delays.join(", ")} ms`);
    figure(`revocations were ${late.join(", ")} s late; the first after ${before} of 50 repairs`);
    for (const { name } of people) expect(await can(name, "app0", INSERT)).toBe(false);
    expect(await can("ann", "app49", "TABLE items")).toBe(true);
  });
}, 900_000);
