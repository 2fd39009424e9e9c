import { inLoop, login, passwordOf } from "../support/access";
import { useServer } from "../support/postgres";
import { SHOP, shopOn, toKim } from "../support/shop";

const server = useServer();
const { can, run, openShop } = shopOn(server);

test.each([
  ["edited", "g", []],
  ["renamed", "h", []],
  ["replaced", "g", ["Grant:g"]],
])("no query fails while a Grant is %s", async (_how, name, replace) => {
  const stack = await openShop("CREATE TABLE a (); CREATE TABLE b (); CREATE TABLE c ()");
  await stack.up([...SHOP, toKim("g", { table: ["a", "c"] })]);
  const stop = inLoop(await server.connect("kim", passwordOf("kim"), "shop"), "SELECT FROM a");
  await stack.up([...SHOP, toKim(name, { table: ["a", "b"] })], { replace });
  const { count, errors } = await stop();
  expect(errors).toEqual([]);
  expect(count).toBeGreaterThan(1);
  await run("kim", "shop", "SELECT FROM a, b");
  expect(await can("kim", "shop", "SELECT FROM c")).toBe(false);
  const revoked = "SELECT statement FROM pgaccess.audit WHERE statement ~ '^REVOKE.*kim'";
  expect(await server.sql(revoked, "pgaccess")).toEqual([
    { statement: 'REVOKE SELECT ON TABLE "public"."c" FROM "kim"' },
  ]);
  await stack.expectSettled();
});

test("two Grants on one table hold together, and one outlives the other", async () => {
  const stack = await openShop();
  const [inserts, deletes] = ["INSERT", "DELETE"].map((it) =>
    toKim(it, { table: "a", privileges: [it] }),
  );
  await stack.up([...SHOP, { ...inserts, ...deletes }]);
  await run("kim", "shop", "INSERT INTO a VALUES (1); DELETE FROM a");
  await stack.up([...SHOP, inserts]);
  await run("kim", "shop", "INSERT INTO a VALUES (1)");
  expect(await can("kim", "shop", "DELETE FROM a")).toBe(false);
  await stack.expectSettled();
});

test("a rotated password changes nothing else", async () => {
  const stack = await openShop();
  const program = (passwordVersion) => [
    ...SHOP,
    { "User:job": { generatePassword: true, passwordVersion, grantRoles: ["app"] } },
  ];
  await stack.up(program(1));
  const old = stack.outputs("User:job").password;
  const client = await server.connect("job", old, "shop");
  const { printed } = await stack.preview(program(2));
  expect(printed).toBe(`User "job":\n    ALTER ROLE "job" PASSWORD '<hidden>';\n`);
  await stack.up(program(2));
  await client.query("SELECT FROM a");
  await server.as("job", stack.outputs("User:job").password, "shop", "SELECT FROM a");
  await expect(server.as("job", old, "shop", "SELECT 1")).rejects.toThrow(/password/);
  await stack.expectSettled();
});

test("an update that cannot give the new access takes none of the old, nor the password", async () => {
  const stack = await openShop();
  await server.sql("CREATE ROLE boss SUPERUSER");
  const program = (args) => [...SHOP, { "User:job": { generatePassword: true, ...args } }];
  await stack.up(program({ grantRoles: ["app"] }));
  const { password } = stack.outputs("User:job");
  const client = await server.connect("job", password, "shop");
  await expect(stack.up(program({ grantRoles: ["boss"], passwordVersion: 2 }))).rejects.toThrow(
    /GRANT "boss"/,
  );
  expect(stack.outputs("User:job").password).toBe(password);
  await client.query("SELECT FROM a");
  await server.as("job", password, "shop", "SELECT FROM a");
  await stack.up(program({ grantRoles: ["app"] }));
  await client.query("SELECT FROM a");
  await server.as("job", stack.outputs("User:job").password, "shop", "SELECT FROM a");
  await stack.expectSettled();
});

test("a renamed User keeps its role and its connections", async () => {
  const stack = await openShop();
  const user = login("job", { name: "job", grantRoles: ["app"] })["User:job"];
  await stack.up([...SHOP, { "User:before": user }]);
  const client = await server.connect("job", passwordOf("job"), "shop");
  await stack.up([...SHOP, { "User:after": user }]);
  await client.query("SELECT FROM a");
  await run("job", "shop", "SELECT FROM a");
  await stack.expectSettled();
});
