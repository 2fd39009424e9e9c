import { setTimeout } from "node:timers/promises";
import { Team } from "../../index";
import { accessTo, passwordOf } from "../support/access";
import { DirectStack, service } from "../support/direct-stack";
import { directProgram } from "../support/mocks";
import { useServer } from "../support/postgres";

const main = useServer();
const eu = useServer();

const orders = { database: "orders", reason: "work" };
const READ = "SELECT * FROM items";

/** A service on each server, and a team whose one member is kim. */
async function deploy(kim) {
  const stack = new DirectStack({ default: main.admin, eu: eu.admin });
  for (const { admin } of [main, eu]) {
    await new DirectStack({ default: admin }, "services").up(service("orders"));
  }
  for (const server of [main, eu]) {
    await accessTo(server).run("orders", "orders", "CREATE TABLE items (id int)");
  }
  const programOf = (member) =>
    directProgram(
      () => void new Team("devs", { members: { kim: { password: passwordOf("kim"), ...member } } }),
    );
  await stack.up(await programOf(kim));
  return { stack, programOf };
}

const readsOn = () =>
  Promise.all([main, eu].map((server) => accessTo(server).can("kim", "orders", READ)));

test("a person's only access on a server is revoked when it expires", async () => {
  const until = (stop) => ({ read: [orders, { ...orders, server: "eu", stop }] });
  const inSeconds = (count) => new Date(Date.now() + count * 1000).toISOString();
  const { stack, programOf } = await deploy(until(inSeconds(3600)));
  expect(await readsOn()).toEqual([true, true]);

  const stop = inSeconds(2);
  await stack.up(await programOf(until(stop)));
  await setTimeout(Math.max(0, Date.parse(stop) - Date.now()) + 50);
  await stack.up();
  expect(await readsOn()).toEqual([true, false]);
  await stack.expectSettled();
});

test("taking a person's last entry off a server drops the login there, and only there", async () => {
  const { stack, programOf } = await deploy({ read: [orders, { ...orders, server: "eu" }] });
  const [kept, ended] = await Promise.all(
    [main, eu].map((server) => server.connect("kim", passwordOf("kim"), "orders")),
  );
  await stack.up(await programOf({ read: [orders] }));

  expect((await kept.query(READ)).rows).toEqual([]);
  await expect(ended.query("SELECT 1")).rejects.toThrow();
  expect(await accessTo(eu).exists("kim")).toBe(false);
  await stack.expectSettled();
});
