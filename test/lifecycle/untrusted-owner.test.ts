import { setForShop, untrustedOwnerCases } from "../cases/untrusted-owner";
import { login, passwordOf } from "../support/access";
import { useServer } from "../support/postgres";
import { SHOP, shopOn, toKim } from "../support/shop";

const server = useServer();
const { run, stackOn, openShop } = shopOn(server);

untrustedOwnerCases(server);

test("an owner's timeouts do not end the admin's connections", async () => {
  const stack = await openShop();
  const settings = {
    idle_session_timeout: 1,
    statement_timeout: 1,
    idle_in_transaction_session_timeout: 1,
    local_preload_libraries: "missing",
    ...(server.version >= 17 && { transaction_timeout: 1 }),
  };
  await run("app", "shop", setForShop(settings));
  await stack.up([...SHOP, toKim("g", { table: "a" })]);
  await stack.expectSettled();
  await run("app", "postgres", "ALTER DATABASE shop RESET ALL");
  await run("kim", "shop", "SELECT FROM a");
});

test("a database in which every login hangs stops nothing elsewhere", async () => {
  await openShop();
  const { user, password } = server.superuser;
  await (await server.connect(user, password, "shop")).query("BEGIN; LOCK pg_class");
  const others = stackOn("others", { connectTimeout: 3, lockTimeout: 0.3 });
  await others.up([
    { ...login("lee"), "Database:crm": { owner: "lee" } },
    { "CustomRole:all": { grants: [{ privileges: ["SELECT"] }] } },
    login("sam", { grantRoles: ["all"] }),
  ]);
  expect(others.printed).toMatch(/warning.*"shop"/);
  await run("lee", "crm", "CREATE TABLE c ()");
  await server.as("sam", passwordOf("sam"), "crm", "SELECT FROM c");
});
