import { login } from "../support/access";
import { useServer } from "../support/postgres";
import { SHOP, shopOn, toKim } from "../support/shop";

const server = useServer();
const { run, openShop } = shopOn(server);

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

test("a Grant that passes to another role takes what it implied from the first", async () => {
  const stack = await openWithGuest("CREATE TABLE s.a ()");
  await stack.up(toGuest({}));
  await run("guest", "shop", "SELECT FROM s.a");
  await stack.up(toGuest({ role: "kim" }));
  await expect(run("guest", "shop", "SELECT")).rejects.toThrow(/denied for database/);
  await stack.expectSettled();
});
