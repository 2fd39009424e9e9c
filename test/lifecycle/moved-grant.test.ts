import { login } from "../support/access";
import { useServer } from "../support/postgres";
import { SHOP, shopOn, toKim } from "../support/shop";

const server = useServer();
const { can, openShop } = shopOn(server);

test("a Grant that moves to another role takes its implied CONNECT along", async () => {
  const stack = await openShop();
  const program = (role) => [...SHOP, login("lee", { exclusive: false }), toKim("a", { role })];
  await stack.up(program("lee"));
  expect(await can("lee", "shop", "TABLE a")).toBe(true);

  await stack.up(program("kim"));
  expect(await can("kim", "shop", "TABLE a")).toBe(true);
  expect(await can("lee", "shop")).toBe(false);
  await stack.expectSettled();
});
