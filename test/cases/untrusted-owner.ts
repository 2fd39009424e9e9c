import { login, passwordOf } from "../support/access";
import type { TestServer } from "../support/postgres";
import { SHOP, shopOn, toKim } from "../support/shop";

const ALARM = "RAISE EXCEPTION 'the owner''s code ran as %', session_user";
const shadow = (signature, returns) =>
  `CREATE FUNCTION mine.${signature} RETURNS ${returns} LANGUAGE plpgsql AS $$ BEGIN ${ALARM}; END $$`;

/** Look-alikes of what our queries use. Each fails loudly if it is ever picked. */
const LOOK_ALIKES = [
  "CREATE SCHEMA mine; GRANT USAGE ON SCHEMA mine TO PUBLIC",
  shadow("current_database()", "name"),
  shadow("pg_get_userbyid(oid)", "name"),
  shadow("quote_ident(name)", "text"),
  shadow("same(oid, oid)", "boolean"),
  shadow("matches(name, text)", "boolean"),
  "CREATE OPERATOR mine.= (LEFTARG = oid, RIGHTARG = oid, FUNCTION = mine.same)",
  "CREATE OPERATOR mine.!~ (LEFTARG = name, RIGHTARG = text, FUNCTION = mine.matches)",
  "CREATE VIEW mine.pg_class AS SELECT * FROM pg_class WHERE mine.same(oid, oid)",
  "GRANT SELECT ON mine.pg_class TO PUBLIC",
].join(";\n");

const MISLEADING = {
  search_path: "mine, pg_catalog",
  role: "app",
  default_transaction_read_only: "on",
  default_transaction_isolation: "serializable",
  standard_conforming_strings: "off",
  quote_all_identifiers: "on",
  extra_float_digits: "-15",
  client_min_messages: "error",
  datestyle: "German",
  array_nulls: "off",
};

export const setForShop = (settings) =>
  Object.entries(settings)
    .map(([name, value]) => `ALTER DATABASE shop SET ${name} = ${value}`)
    .join(";");

/** A database's owner controls its settings, its objects and their names. */
export function untrustedOwnerCases(server: TestServer) {
  const { can, run, stackOn, openShop } = shopOn(server);

  test("an owner's functions, operators and settings neither run as the admin nor mislead it", async () => {
    const stack = await openShop(`CREATE TABLE "a\\" (); CREATE TABLE b (); ${LOOK_ALIKES}`);
    await run("app", "shop", setForShop(MISLEADING));
    // A pooler may hold connections from before the settings.
    await server.sql(
      "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = 'shop'",
    );
    const { user, password } = server.admin;
    await expect(server.as(user, password, "shop", "SELECT FROM pg_class")).rejects.toThrow(
      "code ran as admin",
    );
    const logged = server.log().length;
    await stack.up([
      SHOP[0],
      { "Database:shop": { owner: "app", schemas: ["s"], extensions: ["pgcrypto"] } },
      toKim("table", { schema: "public", table: "a\\" }),
      toKim("routine", { schema: "mine", routine: "same(oid, oid)", privileges: ["EXECUTE"] }),
    ]);
    expect(stack.printed).toBe("");
    await run("kim", "shop", 'SELECT FROM public."a\\"');
    expect(await can("kim", "shop", "SELECT FROM public.b")).toBe(false);
    await stack.expectSettled();
    await stack.destroy();
    expect(server.log().slice(logged)).not.toContain("code ran");
  });

  test("an owner's names stay names, in SQL and in a plan", async () => {
    const stack = await openShop();
    const name = `x"; DROP TABLE a; --\n    DROP ROLE "kim";\r\u001b[2K\u202e'\\`;
    const id = `"${name.replaceAll('"', '""')}"`;
    await run(
      "app",
      "shop",
      `CREATE SCHEMA ${id}; CREATE TYPE ${id} AS ENUM (); CREATE SEQUENCE ${id}.q;
      CREATE TABLE ${id}.${id} (${id} int); CREATE FUNCTION ${id}.${id}(${id}) RETURNS int RETURN 1;
      GRANT UPDATE (${id}) ON ${id}.${id} TO kim; GRANT ALL ON TYPE ${id} TO kim;
      GRANT ALL ON FUNCTION ${id}.${id} TO kim; GRANT ALL ON ${id}.q TO kim`,
    );
    const program = [...SHOP, toKim("all", {})];
    const { printed } = await stack.preview(program);
    expect(printed).toContain("DROP ROLE");
    expect(printed).not.toMatch(/^\s*DROP|[^\P{C}\n]/mu);
    await stack.up(program);
    await run("kim", "shop", `SELECT FROM a, ${id}.${id}`);
    expect(await can("kim", "shop", `UPDATE ${id}.${id} SET ${id} = 1`)).toBe(false);
    await stack.expectSettled();
  });

  test("an owner that shuts the admin out stops nothing elsewhere", async () => {
    const own = await openShop();
    await run("app", "shop", "REVOKE CONNECT ON DATABASE shop FROM admin");
    await server.sql(
      "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = 'shop'",
    );
    const others = stackOn("others");
    await others.up([
      login("lee"),
      { "Database:crm": { owner: "lee" } },
      { "CustomRole:all": { grants: [{ privileges: ["SELECT"] }] } },
      login("sam", { grantRoles: ["all"] }),
    ]);
    await run("lee", "crm", "CREATE TABLE c ()");
    await server.as("sam", passwordOf("sam"), "crm", "SELECT FROM c");
    expect(others.printed).toMatch(/warning.*"shop"/);
    await others.expectSettled();
    expect(server.log()).not.toContain("permission denied for database");
    expect((await own.preview()).printed).toContain('GRANT CONNECT ON DATABASE "shop" TO "admin"');
  });
}
