import { inspect } from "node:util";
import { login } from "../../support/access";
import { runCli } from "../../support/cli";
import { DirectStack, service } from "../../support/direct-stack";
import { useStacks } from "../../support/engine";
import { refused } from "../../support/engine-checks";
import { useServer } from "../../support/postgres";
import { shopOn } from "../../support/shop";

const MARKER = "marker-4711";
const server = useServer({ settings: { log_statement: "all", log_error_verbosity: "verbose" } });
const { can, run, stackOn } = shopOn(server);
const createStack = useStacks();
const TABLES = ["meta", "claims", "audit", "runs"];
const ledgerText = async (database = "pgaccess") =>
  JSON.stringify(
    await Promise.all(TABLES.map((it) => server.sql(`TABLE pgaccess.${it}`, database))),
  );

test("no failure shows a password", async () => {
  const seen = [];
  const fails = async (stack, args, why) => {
    const error = await stack.up({ "User:kim": args }).catch((caught) => caught);
    expect(error?.message).toMatch(why);
    seen.push(error.message, error.stack, inspect(error.cause), stack.printed);
  };
  await fails(stackOn(), { password: { value: MARKER } }, /password/);
  await fails(stackOn(), { pasword: MARKER }, /pasword/);
  await fails(stackOn(), { passwordHash: MARKER }, /passwordHash/);
  await fails(stackOn(), { password: `${MARKER}\0` }, /password/);
  await fails(stackOn(), { password: `${MARKER}ﬁ😀` }, /password/);
  await fails(stackOn("test", { password: MARKER }), {}, /refused the password/);
  await fails(stackOn("test", { sslMode: "require", sslKey: MARKER }), {}, /sslKey/);
  await fails(new DirectStack(`{"default": {"password": "${MARKER}"`), {}, /must be JSON/);
  await fails(stackOn("a"), { password: MARKER, replication: true }, /CREATE ROLE/);

  const stack = stackOn("a", { lockTimeout: 0.2 });
  await stack.up({ "User:kim": { password: MARKER } });
  const kim = await server.connect("kim", MARKER, "postgres");
  await kim.query("BEGIN; ALTER ROLE kim PASSWORD NULL");
  await fails(stack, { password: `${MARKER}-next` }, /ALTER ROLE "kim" PASSWORD '<hidden>'/);

  for (const url of [`postgres://admin:${MARKER}@${server.host}:`, `postgres://a:${MARKER}@[`]) {
    const { code, ...output } = await runCli(["claims", "--url", `${url}${server.port}/postgres`]);
    expect(code).toBe(1);
    seen.push(output.stdout, output.stderr);
  }
  const ledger = await ledgerText();
  expect(server.log()).toContain("SCRAM-SHA-256$");
  expect([...seen, ledger].join("\n")).not.toContain("SCRAM-SHA-256$4096");
  expect([...seen, ledger, server.log()].join("\n")).not.toContain(MARKER);
});

test("an up that fails half way leaves no password in the state or the engine's output", async () => {
  await server.sql(`CREATE ROLE boss SUPERUSER; ALTER ROLE admin PASSWORD '${MARKER}-admin'`);
  const program = `
    import * as pg from "pulumi-pgaccess";
    const server = ${JSON.stringify({ ...server.admin, password: `${MARKER}-admin` })};
    new pg.User("given", { server, password: "${MARKER}", grantRoles: ["boss"] });
    new pg.User("made", { server, generatePassword: true, grantRoles: ["boss"] });`;
  const stack = await createStack({ program });
  const output = await refused(stack.up({ diff: true }));
  expect(output).toContain("2 errored");
  const { deployment } = await stack.exportState({ showSecrets: true });
  const made = deployment.resources.find(({ urn }) => urn.endsWith("::made"));
  const generated = JSON.parse(made.outputs.password.plaintext);
  await server.as("made", generated, "postgres", "SELECT");
  const texts = [
    output,
    JSON.stringify(await stack.exportState()),
    server.log(),
    await ledgerText(),
  ];
  for (const secret of [MARKER, generated]) expect(texts.join("\n")).not.toContain(secret);
});

test.each([
  ["its own database", undefined],
  ["a schema of a service's database", { database: "shop" }],
])("no managed login reads or changes a ledger in %s", async (_place, ledger) => {
  const database = ledger?.database ?? "pgaccess";
  await shopOn(server).asAdmin("CREATE DATABASE shop");
  const stack = stackOn("test", { ledger, readers: ["ci"] });
  await stack.up([
    login("ci"),
    ...service("shop", { adopt: true }),
    {
      "CustomRole:all": {
        grants: [{ privileges: ["ALL"] }, { on: "schema", privileges: ["ALL"] }],
      },
    },
    login("wild", { grantRoles: ["all"], owningWrite: [{ allDatabases: true, reason: "test" }] }),
    login("etl", {
      grantRoles: ["pg_read_all_data", "pg_write_all_data"],
      read: [{ allDatabases: true, reason: "test" }],
    }),
  ]);
  const before = await ledgerText(database);
  for (const role of ["shop", "wild", "etl", "ci"]) {
    for (const table of TABLES.map((it) => `pgaccess.${it}`)) {
      for (const sql of [`DELETE FROM ${table}`, `TRUNCATE ${table}`, `DROP TABLE ${table}`]) {
        expect([role, sql, await can(role, database, sql)]).toEqual([role, sql, false]);
      }
    }
    await can(role, database, "UPDATE pgaccess.meta SET admin = 'x'");
    await can(role, database, "INSERT INTO pgaccess.runs VALUES ('watch', 'x', now())");
    expect(await can(role, database, "ALTER SCHEMA pgaccess RENAME TO gone")).toBe(false);
    const select = "SELECT FROM pgaccess.claims";
    const reads =
      (await can(role, database, select)) && (await run(role, database, select)).length > 0;
    expect([role, reads]).toEqual([role, role === "ci"]);
  }
  await server.sql("ALTER ROLE etl BYPASSRLS");
  for (const table of TABLES) {
    expect(await can("etl", database, `DELETE FROM pgaccess.${table}`)).toBe(false);
  }
  expect(await ledgerText(database)).toBe(before);
});
