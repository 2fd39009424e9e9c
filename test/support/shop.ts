import { accessTo, login } from "./access";
import { DirectStack } from "./direct-stack";
import type { TestServer } from "./postgres";

/** A database `shop` of the login `app`, and a login `kim`, on which cases build. */
export const SHOP = [{ ...login("app"), ...login("kim") }, { "Database:shop": { owner: "app" } }];

/** A `Grant` to `kim` in `shop`. */
export const toKim = (name, args) => ({
  [`Grant:${name}`]: { role: "kim", database: "shop", privileges: ["SELECT"], ...args },
});

export function shopOn(server: TestServer) {
  const access = accessTo(server);
  const stackOn = (name = "test", overrides = {}) =>
    new DirectStack({ default: { ...server.admin, ...overrides } }, name);
  /** Brings `SHOP` up, and runs its migration. */
  const openShop = async (migration = "CREATE TABLE a (id int); CREATE TABLE b (id int)") => {
    const stack = stackOn();
    await stack.up(SHOP);
    await access.run("app", "shop", migration);
    return stack;
  };
  const asAdmin = (sql, database = "postgres") =>
    server.as(server.admin.user, server.admin.password, database, sql);
  return { ...access, stackOn, openShop, asAdmin };
}
