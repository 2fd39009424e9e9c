import { readFingerprint } from "../../provider/postgres/fingerprint";
import { useServer } from "../support/postgres";
import { useOrders } from "../support/watch";

const server = useServer();
const { session, stopAll } = useOrders(server);

const CHANGES = [
  "CREATE ROLE kim",
  "ALTER ROLE kim LOGIN",
  "GRANT pg_monitor TO kim",
  "ALTER ROLE kim SET work_mem = '8MB'",
  "GRANT CREATE ON DATABASE shop TO kim",
  "ALTER DATABASE shop CONNECTION LIMIT 50",
  "GRANT CREATE ON TABLESPACE pg_default TO kim",
  "CREATE SCHEMA app",
  "CREATE TABLE app.items (id int)",
  "ALTER TABLE app.items ADD COLUMN name text",
  "GRANT SELECT (name) ON app.items TO kim",
  "GRANT SELECT ON app.items TO PUBLIC",
  "ALTER TABLE app.items SET SCHEMA public",
  "CREATE TABLE child (id int, name text)",
  "ALTER TABLE child INHERIT items",
  "ALTER TABLE child RENAME TO heir",
  "ALTER TABLE heir OWNER TO kim",
  "CREATE SEQUENCE ids",
  "ALTER SEQUENCE ids OWNED BY items.id",
  "CREATE FUNCTION one() RETURNS int LANGUAGE sql AS 'SELECT 1'",
  "GRANT EXECUTE ON FUNCTION pg_catalog.now() TO kim",
  "CREATE TYPE mood AS ENUM ('calm')",
  "ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO kim",
  "REVOKE CONNECT ON DATABASE shop FROM PUBLIC",
  "GRANT CONNECT ON DATABASE shop TO admin",
];
const DAILY_WORK = [
  "INSERT INTO items VALUES (1)",
  "VACUUM FULL ANALYZE items",
  "TRUNCATE items",
  "CREATE INDEX ON items (id)",
  "CREATE TEMP TABLE scratch (id serial)",
  "SELECT lo_create(0)",
];

test("the fingerprint follows what plans depend on, and leaves no connection", async () => {
  await server.sql("CREATE DATABASE shop");
  const { pool } = session();
  const detail = { systemSchemas: [], columnsOf: ["items"], largeObjects: false, links: true };
  const read = () => readFingerprint(pool, ["shop"], detail);
  const noticed = [];
  let last = await read();
  for (const sql of [...CHANGES, ...DAILY_WORK]) {
    await server.sql(sql, "shop");
    const next = await read();
    if (next !== last) noticed.push(sql);
    last = next;
  }
  expect(noticed).toEqual(CHANGES);
  expect(
    await server.sql("SELECT FROM pg_stat_activity WHERE usename = 'admin' AND datname = 'shop'"),
  ).toEqual([]);
  await stopAll();
});
