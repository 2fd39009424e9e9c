import { useStacks } from "../support/engine";
import { useServer } from "../support/postgres";

const main = useServer();
const analytics = useServer();
const createStack = useStacks();

const config = () => ({ "pgaccess:servers": { default: main.admin, analytics: analytics.admin } });

async function succeeds(run) {
  const result = await run;
  expect(result.ok ? "" : result.output).toBe("");
  return result;
}

const rolesOn = async (server) =>
  (await server.sql("SELECT rolname FROM pg_roles WHERE rolname ~ '^dev_' ORDER BY 1")).map(
    ({ rolname }) => rolname,
  );

function asOwner(server, url, sql) {
  const { username, password, pathname } = new URL(url);
  return server.as(username, decodeURIComponent(password), pathname.slice(1), sql);
}

const TABLE = "CREATE TABLE items (id int); INSERT INTO items VALUES (1)";
const SELECT = "SELECT id FROM items";
const INSERT = "INSERT INTO items VALUES (2)";

test("examples/team gives each person their access on each server, and no more", async () => {
  const stack = await createStack({ program: "examples/team/index.ts", config: config() });
  const { ordersUrl, eventsUrl, passwords } = (await succeeds(stack.up())).outputs;
  await asOwner(main, ordersUrl, TABLE);
  await asOwner(analytics, eventsUrl, TABLE);

  const alice = (sql) => main.as("dev_alice", passwords.alice, "orders", sql);
  expect(await alice(SELECT)).toEqual([{ id: 1 }]);
  await expect(alice(INSERT)).rejects.toThrow("permission denied");
  expect(await analytics.as("dev_alice", passwords.aliceOnAnalytics, "events", SELECT)).toEqual([
    { id: 1 },
  ]);
  expect(await main.as("dev_bob", passwords.bob, "orders", SELECT)).toEqual([{ id: 1 }]);
  expect(await rolesOn(analytics)).toEqual(["dev_alice"]);
  await succeeds(stack.preview({ expectNoChanges: true }));
});

const teamOf = (members) => `
  import * as pulumi from "@pulumi/pulumi";
  import * as pg from "pulumi-pgaccess";
  const orders = new pg.ServiceDatabase("orders", { password: "secret" });
  const events = new pg.ServiceDatabase("events", { password: "secret", server: "analytics" });
  const hours = (count) => new Date(${Date.now()} + count * 3_600_000).toISOString();
  const onOrders = { database: orders.name, reason: "work" };
  const onEvents = { database: events.name, server: "analytics", reason: "work" };
  const password = "secret";
  new pg.Team("devs", {
    rolePrefix: "dev_",
    grantRoles: ["pg_monitor"],
    limits: { write: { maxDuration: "8h" } },
    members: { ${members} },
  });`;

test("taking a person off the list ends their access and connections on every server", async () => {
  const start = JSON.stringify(new Date(Date.now() - 3_600_000).toISOString());
  const alice = `alice: {
    password,
    read: [onEvents],
    owningWrite: [{ ...onOrders, start: ${start}, stop: hours(1) }],
  }`;
  const bob = "bob: { password, read: [onOrders, onEvents] }";
  const stack = await createStack({ program: teamOf(`${alice}, ${bob}`), config: config() });
  await succeeds(stack.up());

  const places = [
    [main, "orders"],
    [analytics, "events"],
  ] as const;
  const connect = (role) =>
    Promise.all(
      places.map(([server, database]) => server.connect(role ?? database, "secret", database)),
    );
  const [services, alices, bobs] = await Promise.all(
    [undefined, "dev_alice", "dev_bob"].map(connect),
  );
  await alices[0].query(`${TABLE}; SET ROLE orders`);
  await services[1].query(TABLE);
  for (const client of alices) expect((await client.query(SELECT)).rowCount).toBe(1);

  stack.setProgram(teamOf(bob));
  await succeeds(stack.up());

  for (const client of alices) await expect(client.query("SELECT 1")).rejects.toThrow();
  for (const client of [...services, ...bobs])
    expect((await client.query(SELECT)).rowCount).toBe(1);
  for (const [server, database] of places) {
    await expect(server.as("dev_alice", "secret", database, "SELECT 1")).rejects.toThrow(
      "authentication failed",
    );
    expect(await rolesOn(server)).toEqual(["dev_bob"]);
  }
  await succeeds(stack.preview({ expectNoChanges: true }));
});

test("a time that is an Output and past a limit fails the preview, and names the person", async () => {
  const entry = "{ ...onOrders, start: hours(0), stop: pulumi.output(hours(9)) }";
  const stack = await createStack({
    program: teamOf(`kim: { write: [${entry}] }`),
    config: config(),
  });
  const { ok, output } = await stack.preview();
  expect(output).toContain("members.kim.write[0]: lasts too long");
  expect(ok).toBe(false);
});
