import { setTimeout as sleep } from "node:timers/promises";
import { login } from "../support/access";
import { service } from "../support/direct-stack";
import { useServer } from "../support/postgres";
import { SHOP, shopOn, toKim } from "../support/shop";

const server = useServer();
const { can, run, exists, stackOn, openShop } = shopOn(server);
const each = (count, make) =>
  Object.assign({}, ...Array.from({ length: count }, (_, n) => make(n)));

test("twenty Grants on one table all land, from two stacks at once", async () => {
  await openShop();
  const stacks = ["x", "y"].map((name) => stackOn(name));
  const programOf = ({ name }) => [
    each(20, (n) => login(`${name}${n}`)),
    each(20, (n) => toKim(`g${n}`, { role: `${name}${n}`, table: "a" })),
  ];
  await Promise.all(stacks.map((stack) => stack.up(programOf(stack))));
  for (const stack of stacks) {
    for (let n = 0; n < 20; n += 1) await run(`${stack.name}${n}`, "shop", "SELECT * FROM a");
    await stack.expectSettled();
  }
  expect(await can("kim", "shop")).toBe(false);
  expect(server.log()).not.toMatch(/concurrently|deadlock/);
});

test("a refresh waits for no lock", async () => {
  const stack = await openShop();
  await stack.up([
    ...SHOP,
    each(10, (n) => ({ [`CustomRole:r${n}`]: { grants: [{ privileges: ["SELECT"] }] } })),
  ]);
  const { user, password } = server.superuser;
  const [inShop, inLedger] = await Promise.all(
    ["shop", "pgaccess"].map((name) => server.connect(user, password, name)),
  );
  await inShop.query(
    "BEGIN; LOCK a, b; ALTER DEFAULT PRIVILEGES FOR ROLE app REVOKE ALL ON TABLES FROM r0",
  );
  await inLedger.query("SELECT pg_advisory_lock(x'70676163'::int, x'63657373'::int)");
  stack.servers.default.lockTimeout = 0.2;
  await stack.refresh();
  expect(stack.printed).toBe("");
  await expect(stackOn("other", { lockTimeout: 0.2 }).up(login("late"))).rejects.toThrow(
    new RegExp(`for the lock.*"${user}" \\(process ${inLedger.processID}`),
  );
  await stack.expectSettled();
});

test("two roles that share members change at once", async () => {
  await openShop();
  const members = stackOn("members");
  const stacks = ["a", "b"].map((name) => stackOn(name));
  await Promise.all(stacks.map((it) => it.up({ [`CustomRole:${it.name}`]: {} })));
  await members.up(each(3, (n) => login(`m${n}`, { grantRoles: ["a", "b"] })));
  const reading = (table) => ({ grants: [{ database: "shop", table, privileges: ["SELECT"] }] });
  await Promise.all(stacks.map((it) => it.up({ [`CustomRole:${it.name}`]: reading(it.name) })));
  for (const n of [0, 1, 2]) await run(`m${n}`, "shop", "SELECT * FROM a, b");
  for (const stack of [...stacks, members]) await stack.expectSettled();
});

test("a server that is still starting is waited for, but not for ever", async () => {
  await server.pause();
  try {
    await expect(stackOn("test", { connectTimeout: 0.5 }).up(login("kim"))).rejects.toThrow(
      /Cannot reach .* \(the port is closed\)\. Check the server's host and port/,
    );
  } catch (error) {
    await server.resume();
    throw error;
  }
  const stack = stackOn("test", { connectTimeout: 60 });
  await Promise.all([stack.up(login("kim")), sleep(500).then(() => server.resume())]);
  expect(await can("kim", "postgres")).toBe(true);
  await stack.expectSettled();
});

test("two connections are enough", async () => {
  const stack = stackOn("test", { maxConnections: 2 });
  await stack.up([
    ...service("one"),
    ...service("two"),
    login("kim", { read: [{ allDatabases: true, reason: "test" }] }),
  ]);
  expect([await can("kim", "one"), await can("kim", "two")]).toEqual([true, true]);
  await stack.expectSettled();
  await stack.destroy({ parallel: true });
  expect(await exists("kim")).toBe(false);
});
