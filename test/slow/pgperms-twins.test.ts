import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { stringify } from "yaml";
import { goTool } from "../../tools/go-tool";
import { accessTo, passwordOf } from "../support/access";
import { runCli } from "../support/cli";
import { useServer, type TestServer } from "../support/postgres";
import { fillRandomly, randomOf } from "../support/random-server";
import { rawCatalog } from "../support/raw-catalog";

// The last version without MAINTAIN, on which the real pgperms crashes.
const theirServer = useServer({ version: 16 });
const ourServer = useServer({ version: 16 });
const folder = mkdtempSync(join(tmpdir(), "pgperms-"));
const file = join(folder, "pgperms.yaml");
let binary: string;
beforeAll(async () => {
  binary = await goTool("pgperms");
}, 900_000);
afterAll(() => rmSync(folder, { recursive: true }));

const flags = ({ host, port, superuser }: TestServer) =>
  ["-h", host, "-P", String(port), "-U", superuser.user, "-c", file] as const;
const envOf = ({ superuser }: TestServer) => ({ PGPASSWORD: superuser.password, HOME: folder });
const ours = (server, ...args) =>
  runCli(["pgperms", ...flags(server), ...args], { env: envOf(server) });
const theirs = (server, ...args) =>
  new Promise<{ code; stdout; stderr }>((resolve) => {
    execFile(binary, [...flags(server), ...args], { env: envOf(server) }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
  });

test.each([1, 2, 3])("what the real pgperms dumps is in sync for us (seed %i)", async (seed) => {
  await fillRandomly(theirServer, seed);
  await theirServer.sql(
    `ALTER ROLE r1 VALID UNTIL '2038-01-02 03:04:05.678912+02' CONNECTION LIMIT 4;
    CREATE ROLE no; CREATE ROLE "007" ADMIN r2; GRANT USAGE ON LANGUAGE sql TO no;
    CREATE SCHEMA "Mixed"; CREATE TABLE "Mixed"."user" (); GRANT SELECT ON "Mixed"."user" TO "007";
    GRANT SELECT ON pg_statistic TO r1; ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO r1`,
  );
  const dumped = await theirs(theirServer, "--dump");
  expect(dumped).toMatchObject({ code: 0, stdout: expect.stringContaining("table_privileges") });
  writeFileSync(file, dumped.stdout);
  expect(await ours(theirServer)).toEqual({ code: 0, stdout: "", stderr: "" });
  await theirServer.sql('GRANT INSERT ON "Mixed"."user" TO no');
  expect((await ours(theirServer)).code).toBe(9);
});

const ROLES = ["r0", "r1", "r2", "r3", "r4", "r5"];
const PRIVILEGES = {
  database: ["CONNECT", "CREATE", "TEMPORARY"],
  schema: ["USAGE", "CREATE"],
  table: ["SELECT", "INSERT", "UPDATE", "DELETE", "TRUNCATE", "REFERENCES", "TRIGGER"],
  sequence: ["USAGE", "SELECT", "UPDATE"],
  type: ["USAGE"],
  language: ["USAGE"],
};

/** No listed role owns anything, and no table is partitioned: there the real one has its faults. */
async function fill(server: TestServer) {
  await server.sql(
    "CREATE ROLE keeper; CREATE ROLE r0; CREATE ROLE r1; CREATE ROLE gone IN ROLE r0",
  );
  for (const database of ["db0", "db1", "unwanted"]) {
    await server.sql(`CREATE DATABASE ${database} OWNER keeper`);
    if (database === "unwanted") continue;
    const objects = ["public", "app"].map(
      (schema) => `SET search_path = ${schema};
      CREATE TABLE t1 (); CREATE TABLE "T 2" (); CREATE VIEW v AS SELECT 1;
      CREATE MATERIALIZED VIEW m AS SELECT 1; CREATE SEQUENCE s1; CREATE SEQUENCE s2;
      CREATE TYPE e AS ENUM (); CREATE DOMAIN d AS int; CREATE FUNCTION f() RETURNS int RETURN 1;
      GRANT ALL ON t1, v TO r0; GRANT USAGE ON s1 TO r1 WITH GRANT OPTION;
      GRANT EXECUTE ON FUNCTION f TO r0`,
    );
    const schemas = "SET ROLE keeper; CREATE SCHEMA app; CREATE SCHEMA old";
    await server.sql([schemas, ...objects, "RESET ROLE; RESET search_path"].join(";"), database);
  }
}

function randomFile({ chance, pick, some }: ReturnType<typeof randomOf>) {
  const listed = some(ROLES, 0.8);
  const databases = [...some(["db0", "db1"], 0.7), ...(chance(0.4) ? ["fresh"] : [])];
  const filled = databases.filter((name) => name !== "fresh");
  const within = (places, names) => places.flatMap((it) => names.map((name) => `${it}.${name}`));
  // The real one tries to create schema public in a database that it has just made.
  const schemas = [...within(filled, ["public"]), ...within(databases, ["app", "extra"])];
  const full = within(filled, ["public", "app"]);
  const targets = {
    database: databases,
    schema: schemas,
    table: [...within(full, ["t1", '"T 2"', "v", "m"]), ...within(schemas, ["*"])],
    sequence: within(full, ["s1", "s2", "*"]),
    type: within(full, ["e", "d"]),
    language: within(databases, ["sql", "plpgsql"]),
  };
  const attributes = (role) => ({
    ...Object.fromEntries(
      ["superuser", "createdb", "createrole", "replication", "bypassrls", "login", "inherit"]
        .filter(() => chance(0.3))
        .map((key) => [key, chance(0.5)]),
    ),
    ...(chance(0.3) && { connectionlimit: pick([-1, 5, 9]) }),
    ...(chance(0.6) && { password: pick([passwordOf(role), passwordOf(role), "other", ""]) }),
    // Once it has cleared an expiry, the real one cannot read the role.
    ...(role === "r2" && { validuntil: pick(["2038-01-01T00:00:00Z", "2040-06-01T12:30:00Z"]) }),
    member_of: [...listed.filter((it) => it > role), "pg_monitor"].filter(() => chance(0.3)),
  });
  // Where two entries differ on the grant option, the real one never settles.
  const passesOn = new Set(listed.filter(() => chance(0.3)));
  const section = (kind) =>
    Array.from({ length: pick([0, 1, 2, 4]) }, () => {
      const grantable = passesOn.has(pick(listed));
      return {
        roles: some(listed.filter((role) => passesOn.has(role) === grantable)),
        privileges: chance(0.2) ? ["ALL PRIVILEGES"] : some(PRIVILEGES[kind]),
        grantable,
        [`${kind}s`]: some(targets[kind], 0.25),
      };
    });
  return {
    roles: Object.fromEntries(
      listed.map((role) => [role, chance(0.15) && role !== "r2" ? null : attributes(role)]),
    ),
    databases,
    schemas,
    tombstoned_roles: chance(0.4) ? ["gone", "never"] : [],
    tombstoned_databases: chance(0.4) ? ["unwanted"] : [],
    tombstoned_schemas: chance(0.4) ? within(filled, ["old"]) : [],
    ...Object.fromEntries(
      Object.keys(targets).map((kind) => [`${kind}_privileges`, section(kind)]),
    ),
  };
}

async function stateOf(server: TestServer) {
  const logins = await Promise.all(ROLES.map((role) => accessTo(server).can(role, "postgres")));
  const passwords = await server.sql(
    "SELECT rolname, rolpassword IS NULL FROM pg_authid ORDER BY 1",
  );
  return { catalog: await rawCatalog(server), logins, passwords };
}

async function codesOf(...args: string[]) {
  const results = await Promise.all([theirs(theirServer, ...args), ours(ourServer, ...args)]);
  return results.map(({ code, stderr }) => (code === 1 ? `1 ${stderr}` : String(code)));
}

test.each([1, 2, 3, 4, 5])("both end alike after three random files (seed %i)", async (seed) => {
  await Promise.all([fill(theirServer), fill(ourServer)]);
  const random = randomOf(seed);
  for (let step = 0; step < 3; step += 1) {
    writeFileSync(file, stringify(randomFile(random), { aliasDuplicateObjects: false }));
    expect(await codesOf()).toEqual(["9", "9"]);
    expect(await codesOf("--apply")).toEqual(["0", "0"]);
    expect(await stateOf(ourServer)).toEqual(await stateOf(theirServer));
    expect(await codesOf()).toEqual(["0", "0"]);
  }
});

const on = (table) => `roles: { r0: }
databases: [db0]
schemas: [db0.app]
table_privileges: [{ roles: [r0], privileges: [SELECT], tables: [${table}] }]`;

test("both give the same codes for faulty files", async () => {
  await Promise.all([fill(theirServer), fill(ourServer)]);
  for (const [text, planCode] of [
    ["", "1"],
    ["rolls: {}", "1"],
    ["roles: { r0: }\ntombstoned_roles: [r0]", "1"],
    [on("db0.public.t1"), "1"],
    [on("db1.app.t1"), "1"],
    [on("db0.app.t1").replace("SELECT", "USAGE"), "1"],
    [on("db0.app.ghost"), "9"],
    ["roles: { r0: { member_of: [ghost] } }", "9"],
    ["databases: [db0]\ntombstoned_schemas: [db0.app]", "9"],
    ["tombstoned_roles: [keeper]", "9"],
  ]) {
    writeFileSync(file, text);
    const codes = [...(await codesOf()), ...(await codesOf("--apply"))].map(([digit]) => digit);
    expect({ text, codes }).toEqual({ text, codes: [planCode, planCode, "1", "1"] });
  }
});

test("differs where the real one strips an owner, misses a table or fails", async () => {
  const outcomes = [];
  for (const [server, tool] of [
    [theirServer, theirs],
    [ourServer, ours],
  ] as const) {
    await fill(server);
    await server.sql("CREATE TABLE app.parts (id int) PARTITION BY RANGE (id)", "db0");
    writeFileSync(file, on("db0.app.*").replace("r0: }", "r0: , keeper: }"));
    await tool(server, "--apply");
    const [held] = await server.sql(
      `SELECT has_table_privilege('keeper', 'app.t1', 'SELECT') AS owner,
        has_table_privilege('r0', 'app.parts', 'SELECT') AS partitioned`,
      "db0",
    );
    writeFileSync(file, "tombstoned_roles: [r1]");
    const drop = (await tool(server, "--apply")).code;
    writeFileSync(file, "databases: [fresh]\nschemas: [fresh.public]");
    outcomes.push({ ...held, drop, create: (await tool(server, "--apply")).code });
  }
  expect(outcomes).toEqual([
    { owner: false, partitioned: false, drop: 1, create: 1 },
    { owner: true, partitioned: true, drop: 0, create: 0 },
  ]);
});
