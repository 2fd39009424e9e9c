import { useServer } from "../support/postgres";
import { SHOP, shopOn, toKim } from "../support/shop";

const server = useServer();
const { openShop } = shopOn(server);

// Each of these needs more of a database than the resources before it have read.
test.each([
  ["PUBLIC", { role: "public", table: "a" }],
  ["a column", { table: "a", columns: ["id"] }],
  ["an exception", { except: ["a"] }],
  ["a routine", { routine: "*", privileges: ["EXECUTE"] }],
])("a preview still knows of a new schema after a grant with %s", async (_what, args) => {
  const stack = await openShop();
  const program = [
    SHOP[0],
    { "Database:shop": { owner: "app", schemas: ["sales"] } },
    toKim("closer", args),
    toKim("sales", { schema: "sales", on: "schema", privileges: ["CREATE"] }),
  ];

  const { printed } = await stack.preview(program);
  expect(printed).toMatch(/GRANT .*CREATE ON SCHEMA "sales" TO "kim"/);
  expect(printed.match(/CREATE SCHEMA "sales"/g)).toHaveLength(1);

  await stack.up(program);
  await stack.expectSettled();
});
