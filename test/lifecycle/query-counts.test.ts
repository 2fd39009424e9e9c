import { createTables } from "../../tools/bench/fleet";
import { throughProxy } from "../../tools/proxy";
import { service } from "../support/direct-stack";
import { useServer } from "../support/postgres";
import { shopOn } from "../support/shop";

const server = useServer();
const { stackOn } = shopOn(server);

const programOf = (users) => [
  ...service("one"),
  ...service("two"),
  Object.fromEntries(
    Array.from({ length: users }, (_, n) => [
      `User:u${n}`,
      { read: [{ allDatabases: true, reason: "test" }] },
    ]),
  ),
];

async function queriesOfPreview(stack) {
  const { queries } = await throughProxy(server, {}, async (tunnel) => {
    stack.env = { PGACCESS_SERVERS: JSON.stringify({ default: { tunnel } }) };
    await stack.expectSettled();
  });
  stack.env = {};
  return queries;
}

test("a preview with no changes sends one query for each database, and three more", async () => {
  const stack = stackOn();
  await stack.up(programOf(10));
  await createTables(server, "one", { to: 10, owner: "one" });
  expect(await queriesOfPreview(stack)).toBe(2 + 3);

  await stack.up(programOf(200));
  expect(await queriesOfPreview(stack)).toBe(2 + 3);

  await createTables(server, "one", { from: 10, to: 10_000, owner: "one" });
  expect(await queriesOfPreview(stack)).toBe(2 + 3);
});
