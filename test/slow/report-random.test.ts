import { PLATFORM_DATABASES } from "../../provider/plan/platform";
import { accessTo, login } from "../support/access";
import { DirectStack, service } from "../support/direct-stack";
import { useServer } from "../support/postgres";
import { previewJson, reportOf } from "../support/preview-json";
import { randomOf } from "../support/random-server";
import { accessLine, trueAccess, TRUE_KINDS } from "../support/true-access";

const SEEDS = Array.from({ length: Number(process.env.PGACCESS_TEST_SEEDS ?? 4) }, (_, at) => at);
const PEOPLE = ["ann", "bob", "cy", 'D "dee"'];
const TEAMS = ["support", "analysts", "auditors"];
const WINDOWS = [
  {},
  {},
  { stop: "2099-01-01T00:00:00Z" },
  { stop: "2001-01-01T00:00:00Z" },
  { start: "2099-01-01T00:00:00Z" },
];
const MIGRATION = `CREATE SCHEMA app;
  CREATE TABLE t1 (id serial, email text); CREATE TABLE t2 (id int, email text);
  CREATE TABLE app.t1 (id int, email text); CREATE TABLE app.t3 (id serial);
  CREATE FUNCTION app.f(int) RETURNS int LANGUAGE sql AS 'SELECT 1'`;

/** A random program. Each resource is drawn afresh, or with `odds` taken from an earlier one. */
function randomProgram(random: ReturnType<typeof randomOf>, version: number, earlier?) {
  const { chance, pick, some } = random;
  const several = (make) => Array.from({ length: pick([0, 0, 1, 2]) }, make);
  const services = [
    "orders",
    ...(chance(0.7) || !earlier ? ["stock"] : []),
    ...(earlier && chance(0.4) ? ["fresh"] : []),
  ];
  const grant = () => ({
    database: pick(["orders", "orders", "stock"]),
    ...pick([
      { privileges: some(["SELECT", "INSERT", "DELETE"]), table: pick(["t1", "t2", "*"]) },
      { privileges: some(["SELECT", "UPDATE"]), schema: "app" },
      { privileges: ["SELECT"], except: ["t2"] },
      { privileges: ["SELECT"], schema: "public", table: "t1", columns: some(["id", "email"]) },
      { privileges: ["SELECT"], table: "t2", implied: false },
      { privileges: ["CREATE"], on: "schema", schema: "app" },
      { privileges: ["TEMPORARY"], on: "database" },
    ]),
    ...pick(WINDOWS),
  });
  const joins = (roles) =>
    roles
      .filter(() => chance(0.3))
      .map((role) => ({
        role,
        ...(version >= 16 && { inherit: chance(0.7), set: chance(0.6) }),
        ...pick(WINDOWS),
      }));
  const entry = () => ({
    ...pick([{ database: "orders" }, { database: "stock" }, { allDatabases: true }]),
    ...(chance(0.2) && { schema: "app" }),
    ...pick(WINDOWS),
    reason: "work",
  });
  const drawn = [
    ...TEAMS.map((name, index) => ({
      [`CustomRole:${name}`]: {
        grantRoles: joins([...TEAMS.slice(0, index), "orders_read", "orders_readwrite"]),
        grants: several(grant),
      },
    })),
    ...PEOPLE.map((name) =>
      login(name, {
        inherit: chance(0.8),
        grantRoles: joins([...TEAMS, ...(chance(0.3) ? ["pg_read_all_data"] : [])]),
        read: several(entry),
        write: chance(0.4) ? [entry()] : [],
        owningWrite: chance(0.2) ? [entry()] : [],
        grants: several(grant),
        ...(earlier && chance(0.15) && { name: `${name}2` }),
      }),
    ),
    ...["one", "two"].map((name) => ({
      [`Grant:${name}`]: { role: pick(["public", ...TEAMS]), ...grant() },
    })),
  ];
  const own = drawn.map((resource, index) => {
    if (earlier && chance(0.4)) return earlier.own[index];
    return index >= TEAMS.length && chance(0.2) ? {} : resource;
  });
  const waves = services.flatMap((name) => service(name, { onDelete: "drop" }));
  return { own, waves: [...waves, ...own] };
}

describe.each([15, 18])("on PostgreSQL %i", (version) => {
  const server = useServer({ version });
  const { run } = accessTo(server);

  /** What every role can do by the server's own account. A login needs its LOGIN. */
  async function measure() {
    const roles = await server.sql(
      "SELECT rolname, rolcanlogin FROM pg_roles WHERE rolname !~ '^pg_'",
    );
    const databases = await server.sql(
      "SELECT datname FROM pg_database WHERE NOT datistemplate AND datname <> ALL ($1)",
      "postgres",
      [["pgaccess", ...PLATFORM_DATABASES]],
    );
    const lines = new Set<string>();
    for (const { datname } of databases) {
      const found = await trueAccess(
        server,
        datname,
        roles.map(({ rolname }) => rolname),
      );
      for (const line of found) lines.add(`${datname} | ${line}`);
    }
    return { lines, logins: roles.filter((it) => it.rolcanlogin).map((it) => it.rolname) };
  }

  /** What `a` has and `b` lacks. Columns count only where the whole table is held on neither side. */
  function difference(a, b) {
    const usable = (side, line) => {
      const role = line.split(" | ")[1];
      return (
        side.lines.has(line) &&
        (side.logins.includes(role) || ![...a.logins, ...b.logins].includes(role))
      );
    };
    return [...a.lines]
      .filter((line) => usable(a, line) && !usable(b, line))
      .filter((line) => {
        const table = line.replace(/ \| column \| (.*) \| [^|]*$/, " | table | $1");
        return table === line || !(usable(a, table) || usable(b, table));
      })
      .sort();
  }

  function reported({ servers }, change) {
    return servers
      .flatMap(({ changes }) => changes.filter((row) => row.change === change))
      .flatMap(({ roles, database, items }) =>
        items
          .filter(({ kind, internal }) => TRUE_KINDS.includes(kind) && !internal)
          .flatMap(({ kind, schema, table, names, privileges }) =>
            roles.flatMap((role) =>
              names.flatMap((name) =>
                privileges.map(
                  (it) => `${database} | ${accessLine(role, it, kind, schema, table, name)}`,
                ),
              ),
            ),
          ),
      )
      .sort();
  }

  test.each(SEEDS)("the gains and losses are the real difference for seed %i", async (seed) => {
    const random = randomOf(seed * 100 + version);
    const stack = new DirectStack({ default: server.admin });
    await stack.up(["orders", "stock"].flatMap((name) => service(name, { onDelete: "drop" })));
    for (const name of ["orders", "stock"]) await run(name, name, MIGRATION);
    const first = randomProgram(random, version);
    await stack.up(first.waves);
    await run("orders", "orders", `GRANT TRUNCATE ON t2 TO ${random.pick(TEAMS)}`);
    if (random.chance(0.5)) await run("orders", "orders", "REVOKE SELECT ON t1 FROM orders_read");

    const { waves } = randomProgram(random, version, first);
    const report = await reportOf(await previewJson(stack, waves), server.env);
    const before = await measure();
    await stack.up(waves);
    const after = await measure();

    const real = { gains: difference(after, before), losses: difference(before, after) };
    expect(real.gains.length + real.losses.length).toBeGreaterThan(0);
    expect({ gains: reported(report, "gain"), losses: reported(report, "loss") }).toEqual(real);
    expect(report.hazards.filter(({ name }) => name === "unknown")).toEqual([]);
    await stack.expectSettled();
  });
});
