import { useServer } from "../support/postgres";
import { SHOP, shopOn, toKim } from "../support/shop";

// Columns are read only where something is known to be granted on them.
const server = useServer();
const { can, run, openShop } = shopOn(server);
const MIGRATION = "CREATE TABLE a (id int, secret text); CREATE TABLE b (id int)";
const ON_B = toKim("b", { table: "b" });

test.each(["secret", "ctid"])("an exclusive role loses a grant by hand on %s", async (column) => {
  const stack = await openShop(MIGRATION);
  await stack.up([...SHOP, ON_B]);
  await run("app", "shop", `GRANT SELECT (${column}) ON a TO kim`);
  expect(await can("kim", "shop", `SELECT ${column} FROM a`)).toBe(true);

  await stack.up([...SHOP, ON_B]);
  expect(await can("kim", "shop", `SELECT ${column} FROM a`)).toBe(false);
  await stack.expectSettled();
});

test.each(["public", "pg_monitor", "outsider"])(
  "a column granted to %s by hand outlasts a Grant on its table",
  async (role) => {
    const stack = await openShop(MIGRATION);
    await server.sql("CREATE ROLE outsider; CREATE ROLE via; GRANT outsider, pg_monitor TO via");
    await server.sql("CREATE ROLE lee LOGIN PASSWORD 'lee-password' IN ROLE via");
    await run("app", "shop", `GRANT CONNECT ON DATABASE shop TO lee`);
    await run("app", "shop", `GRANT SELECT (id) ON a TO ${role}`);
    await stack.up([...SHOP, toKim("a", { role, table: "a" })]);
    expect(await can("lee", "shop", "SELECT secret FROM a")).toBe(true);

    await stack.up(SHOP);
    expect(await can("lee", "shop", "SELECT id FROM a")).toBe(true);
    expect(await can("lee", "shop", "SELECT secret FROM a")).toBe(false);
    await stack.expectSettled();
  },
);
