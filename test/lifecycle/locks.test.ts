import { setTimeout as sleep } from "node:timers/promises";
import { login, passwordOf } from "../support/access";
import { useServer } from "../support/postgres";
import { SHOP, shopOn, toKim } from "../support/shop";
import { until } from "../support/watch";

const server = useServer();
const { can, run, openShop } = shopOn(server);
const connectAs = (role, database = "shop") => server.connect(role, passwordOf(role), database);
const adminWaits = () =>
  until(async () => (await server.sql("SELECT FROM pg_locks WHERE NOT granted")).length > 0);
const heldBy = (role, { processID }) =>
  new RegExp(`lockTimeout.* held by "${role}" \\(process ${processID}\\)\\. `);

test("a grant gives way to a migration that takes the same tables in the other order", async () => {
  const stack = await openShop();
  const migration = await connectAs("app");
  await migration.query("BEGIN; ALTER TABLE b ADD note text");
  const migrate = async () => {
    await adminWaits();
    // A waiter looks for a deadlock once, after a second. From then on the victim is the other.
    await sleep(1200);
    await migration.query("ALTER TABLE a ADD note text; COMMIT");
  };
  await Promise.all([stack.up([...SHOP, toKim("g", { table: ["a", "b"] })]), migrate()]);
  await run("kim", "shop", "SELECT a.note, b.note FROM a, b");
  await stack.expectSettled();
});

test("handing over a table that is in use stalls no query, and names its user alone", async () => {
  const stack = await openShop("CREATE SCHEMA s; GRANT ALL ON SCHEMA s TO PUBLIC");
  const grants = [{ database: "shop", on: "database", privileges: ["CONNECT"] }];
  await stack.up([...SHOP, login("leaver", { grants, reassignOwnedTo: "app" })]);
  await run("leaver", "shop", "CREATE TABLE s.t (); GRANT SELECT ON s.t TO PUBLIC");
  const [report, bystander] = [await connectAs("app"), await connectAs("kim", "postgres")];
  await report.query("BEGIN; SELECT FROM s.t");
  await bystander.query("BEGIN; SELECT pg_current_xact_id()");
  stack.servers.default.lockTimeout = 1.5;
  await Promise.all([
    expect(stack.up(SHOP)).rejects.toThrow(heldBy("app", report)),
    adminWaits().then(() => run("app", "shop", "SET lock_timeout = '1s'; SELECT FROM s.t")),
  ]);
  await report.query("COMMIT");
  await stack.up(SHOP);
  await stack.expectSettled();
});

test("a login that blocks changes to itself does not hold up those to others", async () => {
  const stack = await openShop();
  const roles = (connectionLimit) =>
    Object.assign({}, ...["a", "b", "c"].map((name) => login(name, { connectionLimit })));
  await stack.up([...SHOP, roles(5)]);
  const holder = await connectAs("a", "postgres");
  await holder.query("BEGIN; ALTER ROLE a PASSWORD 'mine'");
  stack.servers.default.lockTimeout = 0.3;
  await expect(stack.up([...SHOP, roles(0)])).rejects.toThrow(heldBy("a", holder));
  await expect(can("c", "postgres")).rejects.toThrow(/too many connections/);
  await holder.query("ROLLBACK");
  await stack.up();
  await stack.expectSettled();
});

test("a lock names its holder outside a transaction too, and on the ledger", async () => {
  const stack = await openShop();
  stack.servers.default.lockTimeout = 0.3;
  const holder = await connectAs("app", "postgres");
  await holder.query("BEGIN; COMMENT ON DATABASE shop IS 'busy'");
  await stack.up([SHOP[0], { "Database:shop": { owner: "app", onDelete: "drop" } }]);
  await expect(stack.up([SHOP[0]])).rejects.toThrow(heldBy("app", holder));
  await run("app", "shop", "SELECT FROM a");
  await holder.query("ROLLBACK");

  const { user, password } = server.superuser;
  const vacuum = await server.connect(user, password, "pgaccess");
  await vacuum.query("BEGIN; LOCK pgaccess.claims");
  await expect(stack.preview()).rejects.toThrow(heldBy(user, vacuum));
  await vacuum.query("ROLLBACK");
  await stack.up();
  await stack.expectSettled();
});
