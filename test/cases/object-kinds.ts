import { ALL_KINDS } from "../../provider/spec/object-kinds";
import { accessTo, login } from "../support/access";
import { DirectStack } from "../support/direct-stack";
import type { TestServer } from "../support/postgres";

/** A grant on each kind of object. */
export function objectKindCases(server: TestServer) {
  const { run, can } = accessTo(server);

  /** Fails with "permission denied" unless the condition holds. */
  const holds = (condition) =>
    `DO $$ BEGIN IF NOT ${condition} THEN RAISE insufficient_privilege; END IF; END $$`;

  /** `make` runs as the superuser in `shop`, and leaves the object to `app`. */
  const CASES = {
    database: { grant: { on: "database", privileges: ["temp"] }, use: "CREATE TEMP TABLE x ()" },
    schema: {
      grant: { on: "schema", schema: "s", privileges: ["CREATE", "USAGE"] },
      use: "CREATE TABLE s.x (); DROP TABLE s.x",
    },
    table: {
      make: "SET ROLE app; CREATE TABLE s.t (id serial)",
      grant: { schema: "s", table: "t", privileges: ["INSERT"] },
      use: "INSERT INTO s.t DEFAULT VALUES",
      stillNot: "SELECT * FROM s.t",
    },
    column: {
      make: "SET ROLE app; CREATE TABLE s.t (a int, b int)",
      grant: { schema: "s", table: "t", columns: ["a"], privileges: ["SELECT"] },
      use: "SELECT a FROM s.t",
      stillNot: "SELECT b FROM s.t",
    },
    sequence: {
      make: "SET ROLE app; CREATE SEQUENCE s.q",
      grant: { sequence: "q", privileges: ["USAGE"] },
      use: "SELECT nextval('s.q')",
      stillNot: "SELECT setval('s.q', 1)",
    },
    routine: {
      make: `SET ROLE app; CREATE FUNCTION s.f(int, varchar) RETURNS int RETURN 1;
      CREATE FUNCTION s.f() RETURNS int RETURN 2; REVOKE ALL ON ALL ROUTINES IN SCHEMA s FROM PUBLIC`,
      grant: { schema: "s", routine: "f(int, varchar)", privileges: ["EXECUTE"] },
      use: "SELECT s.f(1, 'a')",
      stillNot: "SELECT s.f()",
    },
    type: {
      make: "SET ROLE app; CREATE TYPE s.mood AS ENUM (); REVOKE ALL ON TYPE s.mood FROM PUBLIC",
      grant: { schema: "s", type: "mood", privileges: ["USAGE"] },
      use: holds("has_type_privilege('s.mood', 'USAGE')"),
    },
    language: {
      make: "ALTER LANGUAGE plpgsql OWNER TO app; REVOKE ALL ON LANGUAGE plpgsql FROM PUBLIC",
      grant: { language: "plpgsql", privileges: ["USAGE"] },
      use: "DO $$ BEGIN END $$",
    },
    foreignServer: {
      make: "CREATE FOREIGN DATA WRAPPER w; CREATE SERVER far FOREIGN DATA WRAPPER w; ALTER SERVER far OWNER TO app",
      grant: { foreignServer: "far", privileges: ["USAGE"] },
      use: "CREATE USER MAPPING FOR kim SERVER far; DROP USER MAPPING FOR kim SERVER far",
    },
    foreignDataWrapper: {
      make: "CREATE FOREIGN DATA WRAPPER w; GRANT USAGE ON FOREIGN DATA WRAPPER w TO admin WITH GRANT OPTION",
      grant: { foreignDataWrapper: "w", privileges: ["USAGE"] },
      use: "CREATE SERVER x FOREIGN DATA WRAPPER w; DROP SERVER x",
    },
    largeObject: {
      make: "SET ROLE app; SELECT lo_create(4242)",
      grant: { largeObject: 4242, privileges: ["SELECT"] },
      use: "SELECT lo_get(4242)",
      stillNot: "SELECT lo_put(4242, 0, 'x')",
    },
    tablespace: {
      make: "ALTER TABLESPACE pg_default OWNER TO app",
      grant: { database: undefined, tablespace: "pg_default", privileges: ["CREATE"] },
      use: holds("has_tablespace_privilege('pg_default', 'CREATE')"),
    },
    parameter: {
      since: 15,
      make: "GRANT SET ON PARAMETER log_statement TO admin WITH GRANT OPTION",
      grant: { database: undefined, parameter: "log_statement", privileges: ["SET"] },
      use: "SET log_statement = 'all'",
    },
  };

  test.each(ALL_KINDS)("a Grant on a %s is given, read back and taken away", async (kind) => {
    const { make, grant, use, stillNot, since = 0 } = CASES[kind];
    const stack = new DirectStack({ default: server.admin });
    const connect = { database: "shop", on: "database", privileges: ["CONNECT"] };
    const base = [
      login("app"),
      { "Database:shop": { owner: "app", schemas: ["s"] } },
      login("kim", { grants: [connect] }),
    ];
    const granting = [...base, { "Grant:g": { role: "kim", database: "shop", ...grant } }];
    await stack.up(base);
    if (server.version < since) {
      await expect(stack.preview(granting)).rejects.toThrow(`needs PostgreSQL ${since}`);
      return;
    }
    if (make) await server.sql(make, "shop");
    expect(await can("kim", "shop", use)).toBe(false);

    await stack.up(granting);
    await run("kim", "shop", use);
    if (stillNot) expect(await can("kim", "shop", stillNot)).toBe(false);
    await stack.expectSettled();

    await stack.up(base);
    expect([await can("kim", "shop"), await can("kim", "shop", use)]).toEqual([true, false]);
    await stack.expectSettled();
  });
}
