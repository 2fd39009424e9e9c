import { login } from "../support/access";
import { useServer } from "../support/postgres";
import { SHOP, shopOn, toKim } from "../support/shop";

const server = useServer();
const { can, run, openShop, stackOn } = shopOn(server);

const BASE = [...SHOP, login("guest", { exclusive: false })];
const toGuest = (args) => [...BASE, toKim("g", { role: "guest", table: "a", ...args })];
const BY_HAND = "GRANT CONNECT ON DATABASE shop TO guest; GRANT USAGE ON SCHEMA s TO guest";

async function openWithGuest(migration) {
  const stack = await openShop("CREATE SCHEMA s");
  await stack.up(BASE);
  await run("app", "shop", migration);
  return stack;
}

test("what a role held before stays when its Grant is replaced by one to another role", async () => {
  const stack = await openWithGuest(`CREATE TABLE s.a (); ${BY_HAND}`);
  await stack.up(toGuest({}));
  await stack.up(toGuest({ role: "kim" }), { replace: ["Grant:g"] });
  await expect(run("guest", "shop", "SELECT FROM s.a")).rejects.toThrow(/denied for table a/);
  await stack.expectSettled();
});

test("what a role held before stays, though the table came after the Grant", async () => {
  const stack = await openWithGuest(BY_HAND);
  await stack.up(toGuest({}));
  await run("app", "shop", "CREATE TABLE s.a ()");
  await stack.up();
  await run("guest", "shop", "SELECT FROM s.a");
  await stack.up(BASE);
  await expect(run("guest", "shop", "SELECT FROM s.a")).rejects.toThrow(/denied for table a/);
  await stack.expectSettled();
});

test("what a role held before stays, though the Grant's window had not opened", async () => {
  const stack = await openWithGuest(`CREATE TABLE s.a (); ${BY_HAND}`);
  await stack.up(toGuest({ start: "2101-01-01T00:00:00Z" }));
  await server.sql(
    "UPDATE pgaccess.claims SET spec = replace(spec::text, '2101-', '2001-')::jsonb",
    "pgaccess",
  );
  await stack.up(toGuest({ start: "2001-01-01T00:00:00Z" }));
  await run("guest", "shop", "SELECT FROM s.a");
  await stack.up(BASE);
  await expect(run("guest", "shop", "SELECT FROM s.a")).rejects.toThrow(/denied for table a/);
  await stack.expectSettled();
});

test.each([
  ["no grant", []],
  ["a grant elsewhere", [{ database: "postgres", privileges: ["SELECT"] }]],
])("a role adopted with %s loses what the other stack gave it, an up later", async (_how, own) => {
  const stack = await openShop();
  const grants = [{ database: "shop", table: "a", privileges: ["SELECT"] }];
  await stack.up([...SHOP, login("guest", { exclusive: false, grants })]);
  const other = stackOn("other");
  await other.up(login("guest", { exclusive: false, adopt: true, grants: own }));
  await run("guest", "shop", "SELECT FROM a");
  expect((await other.preview()).printed).toContain('REVOKE SELECT ON TABLE "public"."a"');
  await other.up();
  await expect(run("guest", "shop", "SELECT")).rejects.toThrow(/denied for database/);
  await other.expectSettled();
});

test("an entry for a database that nothing serves says that it grants nothing", async () => {
  const stack = await openShop();
  await stack.up([...SHOP, login("lee", { read: [{ database: "shpo", reason: "typo" }] })]);
  expect(stack.printed).toMatch(/read on database "shpo" yet, so the entry grants nothing. Check/);
  expect(await can("lee", "shop")).toBe(false);
  await stack.expectSettled();
});
