import { login } from "../support/access";
import { useServer } from "../support/postgres";
import { shopOn } from "../support/shop";

const server = useServer();
const { can, stackOn, openShop } = shopOn(server);

test("a role adopted without its serves keeps its members until a preview has listed them", async () => {
  await openShop();
  const grants = [{ database: "shop", privileges: ["SELECT"] }];
  const serves = { database: "shop", level: "read" };
  await stackOn("old").up({ "CustomRole:readers": { grants, serves } });
  const stack = stackOn("new");
  const lee = login("lee", { read: [{ database: "shop", reason: "test" }] });
  await stack.up(lee);

  await stack.up([{ "CustomRole:readers": { grants, adopt: true } }, lee]);
  expect(await can("lee", "shop", "SELECT FROM a")).toBe(true);
  expect((await stack.preview()).printed).toContain('REVOKE "readers" FROM "lee"');
  await stack.up();
  expect(await can("lee", "shop")).toBe(false);
  await stack.expectSettled();
});
