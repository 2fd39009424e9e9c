import { login } from "../support/access";
import { useServer } from "../support/postgres";
import { SHOP, shopOn, toKim } from "../support/shop";

const server = useServer();
const { can, run, stackOn, openShop, asAdmin } = shopOn(server);

test("ALL on tables is all that this version has", async () => {
  const stack = await openShop();
  await stack.up([...SHOP, toKim("all", { privileges: ["all"] })]);
  await run("kim", "shop", "TRUNCATE a");
  expect(await can("kim", "shop", "REINDEX TABLE a")).toBe(server.version >= 17);
  await stack.expectSettled();
});

test("partitioned tables, views, materialized views and foreign tables are read back", async () => {
  const stack = await openShop(`CREATE TABLE parted (id int) PARTITION BY LIST (id);
    CREATE VIEW plain AS SELECT 1; CREATE MATERIALIZED VIEW stored AS SELECT 1`);
  await server.sql(
    `CREATE EXTENSION file_fdw; CREATE SERVER files FOREIGN DATA WRAPPER file_fdw;
    CREATE FOREIGN TABLE far (id int) SERVER files OPTIONS (filename '/dev/null');
    ALTER FOREIGN TABLE far OWNER TO app`,
    "shop",
  );
  const table = ["parted", "plain", "stored", "far"];
  await stack.up([...SHOP, toKim("g", { table })]);
  await run("kim", "shop", `SELECT FROM ${table.join()}`);
  await stack.expectSettled();
});

test("a database with a NULL ACL is open to PUBLIC, and gets closed as its owner", async () => {
  await asAdmin("CREATE ROLE other");
  await server.sql("CREATE DATABASE old OWNER other");
  const stack = stackOn();
  await stack.up({ ...login("kim"), "Database:old": { adopt: true } });
  expect(await can("kim", "old")).toBe(true);
  expect((await stack.preview()).printed).toContain('ON DATABASE "old" FROM PUBLIC');
  await stack.up();
  expect(await can("kim", "old")).toBe(false);
  await asAdmin("SELECT 1", "old");
  await stack.expectSettled();
});

test("a privilege that is taken off the list is revoked, though the role is not exclusive", async () => {
  const stack = await openShop();
  const program = (privileges) => [
    SHOP[0],
    login("guest", { exclusive: false }),
    SHOP[1],
    toKim("g", { role: "guest", table: "a", privileges }),
  ];
  await stack.up(program(["SELECT", "INSERT"]));
  await run("guest", "shop", "INSERT INTO a VALUES (1)");
  await run("app", "shop", "GRANT SELECT ON b TO guest");
  await stack.up(program(["SELECT"]));
  expect(await can("guest", "shop", "INSERT INTO a VALUES (1)")).toBe(false);
  await run("guest", "shop", "SELECT FROM a, b");
  await stack.expectSettled();
});

test("an absent table is skipped with a warning, and picked up once it appears", async () => {
  const stack = await openShop();
  await stack.up([...SHOP, toKim("g", { table: "later" })]);
  expect(stack.printed).toMatch(/Not there yet.*table "later"/);
  expect(await stack.preview()).toEqual({ changed: [], printed: "" });
  await run("app", "shop", "CREATE TABLE later ()");
  await stack.up();
  await run("kim", "shop", "SELECT FROM later");
  await stack.expectSettled();
});

test("except covers partitions, and new tables wait for the next up", async () => {
  const stack =
    await openShop(`CREATE TABLE a (); CREATE TABLE secret (id int) PARTITION BY LIST (id);
    CREATE TABLE secret_1 PARTITION OF secret DEFAULT`);
  await stack.up([...SHOP, toKim("g", { except: ["secret"] })]);
  await run("app", "shop", "CREATE TABLE later ()");
  const reads = (table) => can("kim", "shop", `SELECT FROM ${table}`);
  expect(await Promise.all(["a", "secret", "secret_1", "later"].map(reads))).toEqual([
    true,
    false,
    false,
    false,
  ]);
  await stack.up();
  expect(await reads("later")).toBe(true);
  await stack.expectSettled();
});

test("what a role held before any claim stays when the grant goes", async () => {
  const stack = await openShop("CREATE SCHEMA s; CREATE TABLE s.a ()");
  const base = [...SHOP, login("guest", { exclusive: false })];
  await stack.up(base);
  await run("app", "shop", "GRANT CONNECT ON DATABASE shop TO guest");
  await stack.up([...base, toKim("g", { role: "guest", schema: "s", table: "a" })]);
  await run("guest", "shop", "SELECT FROM s.a");
  await stack.up(base);
  const usage = "SELECT has_schema_privilege('s', 'USAGE') AS usage";
  expect(await run("guest", "shop", usage)).toEqual([{ usage: false }]);
  await stack.expectSettled();
});

test("a role dropped by hand comes back with the password that the outputs hold", async () => {
  const stack = stackOn();
  await stack.up({ "User:kim": { generatePassword: true } });
  const { password } = stack.outputs("User:kim");
  await server.sql("DROP ROLE kim");
  await stack.up();
  await server.as("kim", password, "postgres", "SELECT 1");
  await stack.expectSettled();
});

test("a claim that this version cannot parse leaves its role alone, and stops no other", async () => {
  const stack = await openShop();
  await stack.up([...SHOP, toKim("g", { table: "a" })]);
  await server.sql(
    `UPDATE pgaccess.claims SET spec = spec || '{"novel": 1}' WHERE kind = 'Grant'`,
    "pgaccess",
  );
  const other = stackOn("other");
  await other.up(login("lee"));
  await expect(stack.up()).rejects.toThrow(/newer pulumi-pgaccess/);
  await run("kim", "shop", "SELECT FROM a");
  await other.expectSettled();
});

test("an exclusive role loses what it holds on kinds of object that no claim names", async () => {
  const stack = await openShop(`CREATE FUNCTION f() RETURNS int RETURN 1; SELECT lo_create(7);
    REVOKE ALL ON FUNCTION f FROM PUBLIC; GRANT ALL ON FUNCTION f TO kim;
    GRANT SELECT ON LARGE OBJECT 7 TO kim`);
  await stack.up([...SHOP, toKim("g", { on: "database", privileges: ["CONNECT"] })]);
  await run("kim", "shop", "SELECT 1");
  expect([
    await can("kim", "shop", "SELECT f()"),
    await can("kim", "shop", "SELECT lo_get(7)"),
  ]).toEqual([false, false]);
  await stack.expectSettled();
});
