import { accessTo, login } from "../support/access";
import { DirectStack } from "../support/direct-stack";
import { useServer } from "../support/postgres";

const server = useServer();
const { can } = accessTo(server);

test("a User that becomes a CustomRole of the same name cannot log in after that run", async () => {
  const stack = new DirectStack({ default: server.admin });
  await stack.up(login("app"));
  expect(await can("app", "postgres")).toBe(true);
  await stack.up({ "CustomRole:app": {} });
  expect(await can("app", "postgres")).toBe(false);
  await stack.expectSettled();
});

test("when the claim that decided goes, the other's values hold at once", async () => {
  const stack = new DirectStack({ default: server.admin });
  const shop = (connectionLimit, work_mem) => ({
    name: "shop",
    connectionLimit,
    settings: { work_mem },
  });
  const older = { "Database:older": shop(20, "8MB") };
  await stack.up([older, { "Database:newer": shop(30, "16MB") }]);
  await stack.up(older);
  const limit = "SELECT datconnlimit FROM pg_database WHERE datname = 'shop'";
  expect(await server.sql(limit)).toEqual([{ datconnlimit: 20 }]);
  expect(await server.sql("SHOW work_mem", "shop")).toEqual([{ work_mem: "8MB" }]);
  await stack.expectSettled();
});
