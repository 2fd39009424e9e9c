import { parse } from "csv-parse/sync";
import { audit, matrix, matrixCsv, show, showPermission, whoCan } from "../../inspect";
import { accessTo, passwordOf } from "../support/access";
import { runCli } from "../support/cli";
import { startServer } from "../support/postgres";
import { HOSTILE_REASON, HOSTILE_ROLE, LATER, openHelpDesk, STOP } from "../support/help-desk";

// Nothing here writes, so one server serves every test.
let db;
let server;
beforeAll(async () => {
  db = await startServer();
  server = db.admin;
  await openHelpDesk(db);
}, 600_000);
afterAll(() => db?.stop());

const cli = (...args) => runCli(args, { env: db.env });
const as = (user) => ({ ...server, user, password: passwordOf(user) });
const customers = { database: "orders", schema: "public", object: "customers" };
const cellOf = ({ logins }, role, database) =>
  logins.find((it) => it.role === role).databases.find((it) => it.database === database);

describe("who-can", () => {
  test.each([
    ["SELECT", "SELECT email FROM customers"],
    ["DELETE", "DELETE FROM customers"],
    ["OWN", "COMMENT ON TABLE customers IS NULL"],
  ])("%s lists the logins that really can", async (privilege, sql) => {
    const { roles } = await whoCan({ server, privilege, ...customers });
    const able = [];
    for (const role of [HOSTILE_ROLE, "billing", "kim", "lee", "orders", "stray"]) {
      if (await accessTo(db).can(role, "orders", sql)) able.push(role);
    }
    const logins = roles.filter(({ login }) => login).map(({ role }) => role);
    expect(logins.sort()).toEqual([...able, db.superuser.user].sort());
  });

  test("gives every path, each with its own reason and end", async () => {
    const { roles, notes } = await whoCan({ server, privilege: "select", ...customers });
    const paths = (role) => roles.find((it) => it.role === role).paths;
    expect(notes).toEqual([]);
    expect(paths("kim")).toMatchObject([
      { via: ["kim", "orders_readwrite", "orders_read"], reason: "ticket 1234", until: STOP },
      { via: ["kim", "support", "orders_read"], reason: "on the desk", until: null },
    ]);
    expect(paths("lee")).toMatchObject([
      { via: ["lee"], reason: "audit", until: STOP, declaredBy: ['User "lee" of tests/prod'] },
    ]);
    expect(paths("stray")).toMatchObject([
      {
        undeclaredSteps: ["the grant to stray"],
        gives: ["SELECT on column email of public.customers"],
      },
    ]);
  });

  test("prints a table, or rows of role, login and via", async () => {
    const table = await cli("who-can", "SELECT", "orders");
    expect(table).toMatchObject({ code: 0, stderr: "" });
    expect(table.stdout).toMatch(
      /^kim +yes +kim → support → orders_read +all 2 tables of public +on the desk$/m,
    );
    const json = await cli("who-can", "DELETE", '"orders".public."items"', "--json");
    expect(JSON.parse(json.stdout)).toContainEqual(
      expect.objectContaining({ role: "kim", login: true, via: ["kim", "orders_readwrite"] }),
    );
  });

  test("reaches the system's own tables by name", async () => {
    const target = { database: "orders", schema: "pg_catalog", object: "pg_authid" };
    const { roles } = await whoCan({ server, privilege: "SELECT", ...target });
    expect(roles.map(({ role }) => role)).toEqual([db.superuser.user]);
  });

  test.each([
    [{ privilege: "SELCT" }, '"SELCT" is not a privilege. Did you mean "SELECT"?'],
    [{ database: "order" }, 'There is no database "order". Did you mean "orders"?'],
    [{ schema: "pubic" }, 'There is no schema "pubic" in "orders". Did you mean "public"?'],
    [{ object: "customer" }, 'Did you mean "customers"?'],
    [{ privilege: "EXECUTE" }, '"customers" is a table, which has no privilege EXECUTE.'],
    [{ privilege: "CONNECT" }, "CONNECT is a privilege on a database."],
    [{ schema: undefined }, "object: needs a schema."],
    [{ table: "customers" }, "table: is not a known key."],
  ])("%j is an error, never an empty answer", async (fault, message) => {
    await expect(whoCan({ server, privilege: "SELECT", ...customers, ...fault })).rejects.toThrow(
      message,
    );
  });
});

describe("show", () => {
  test("has attributes, memberships at any depth, reach and who declared it", async () => {
    const { roles } = await show({ server, roles: ["kim", "orders_read"] });
    expect(roles[0]).toMatchObject({
      attributes: { login: true, superuser: false },
      declaredBy: ['User "kim" of tests/prod'],
      memberOf: [
        { role: "orders_readwrite", direct: true, until: STOP },
        { role: "support", direct: true, inherit: true, set: true },
        { role: "orders_read", direct: false, via: ["kim", "support", "orders_read"], until: null },
      ],
      databases: [
        { database: "billing", level: "read" },
        { database: "orders", level: "write", until: STOP },
        { database: "postgres", level: "connect", undeclared: false },
      ],
    });
    expect(roles[1].members).toContainEqual(
      expect.objectContaining({ role: "kim", direct: false }),
    );
  });

  test("exits 2 if a role is absent, and still shows the others", async () => {
    const { code, stdout } = await cli("show", "lee", "nobody");
    expect(code).toBe(2);
    expect(stdout).toContain("coming: owningWrite on billing");
    expect(stdout).toContain("nobody does not exist");
  });

  test("--permission lists those who have it and their members", async () => {
    const { roles } = await showPermission({ server, permission: "bills" });
    expect(roles.map(({ via }) => via)).toEqual([["kim", "support"], ["support"]]);
    expect((await cli("show", "--permission", "bills")).code).toBe(0);
    expect((await cli("show", "--permission", "other")).code).toBe(2);
  });
});

describe("audit", () => {
  test("says what changed, by whom and why", async () => {
    const { entries } = await audit({ server, role: "kim", database: "orders", since: "1h" });
    expect(entries).toMatchObject([
      {
        actor: "deployer",
        reason: "ticket 1234",
        statement: expect.stringContaining('GRANT "orders_readwrite" TO "kim"'),
        confirmed: true,
      },
    ]);
    const { stdout } = await cli("audit", "--role", "kim");
    expect(stdout).toMatch(
      /Z {2}deployer {2}tests\/prod User kim {2}reason: ticket 1234\n {4}GRANT/,
    );
  });

  test("since and until split the log with no gap and no overlap", async () => {
    const { entries } = await audit({ server });
    const { at } = entries[entries.length >> 1];
    const before = (await audit({ server, until: at })).entries;
    const after = (await audit({ server, since: new Date(at) })).entries;
    expect(Math.min(before.length, after.length)).toBeGreaterThan(0);
    expect(before.length + after.length).toBe(entries.length);
    const day = at.slice(0, 10);
    expect((await audit({ server, since: day, until: day })).entries).toContainEqual(after[0]);
    expect((await audit({ server, role: "x' OR 'a' = 'a" })).entries).toEqual([]);
  });
});

describe("matrix", () => {
  test("marks just what nobody declared, down to one table of a group", async () => {
    const answer = await matrix({ server });
    const marked = answer.logins.flatMap(({ role, databases }) =>
      databases.flatMap(({ database, paths }) =>
        paths.filter((it) => it.status === "undeclared").map((it) => [role, database, it.gives]),
      ),
    );
    expect(marked).toEqual([
      ["kim", "billing", ["SELECT on table public.cards"]],
      [
        "stray",
        "orders",
        ["SELECT on column email of public.customers", "CONNECT on database orders"],
      ],
    ]);
    expect(answer.logins.filter((it) => it.status === "undeclared")).toMatchObject([
      { role: "stray" },
    ]);
    expect(cellOf(answer, "orders", "orders").level).toBe("own");
    expect(cellOf(answer, "orders", "billing")).toBeUndefined();
    expect(answer.windows.filter(({ role }) => role === "lee")).toMatchObject([
      { state: "open", access: "read on schema public of orders", stop: STOP },
      { state: "coming", access: "owningWrite on billing", start: STOP, stop: LATER },
    ]);
  });

  test("names and reasons stay text in CSV", async () => {
    const { stdout } = await cli("matrix", "--format", "csv");
    expect(stdout).toBe(matrixCsv(await matrix({ server })));
    expect(parse(stdout, { columns: true })).toContainEqual(
      expect.objectContaining({ login: HOSTILE_ROLE, level: "read", reason: `'${HOSTILE_REASON}` }),
    );
  });

  test("a login that cannot read the ledger or a database is told what it lacks", async () => {
    const answer = await matrix({ server: as("stray") });
    expect(answer.notes.join("\n")).toMatch(
      /ledger.*closed to "stray"[^]*"billing" could not be read/,
    );
    expect(cellOf(answer, "kim", "orders")).toMatchObject({ level: "write", undeclared: false });
    expect(cellOf(answer, "kim", "orders").paths[0]).toMatchObject({
      status: "unknown",
      reason: null,
    });
    expect(cellOf(answer, "kim", "billing").level).toBe("unknown");

    const billing = { server: as("stray"), database: "billing" };
    await expect(whoCan({ ...billing, privilege: "SELECT" })).rejects.toThrow("could not be read");
    expect((await whoCan({ ...billing, privilege: "CONNECT" })).roles.length).toBeGreaterThan(2);
    await expect(audit({ server: as("stray") })).rejects.toThrow("closed to");
    await expect(showPermission({ server: as("stray"), permission: "bills" })).rejects.toThrow(
      "closed to",
    );
  });
});

test.each([
  [["who-can", "SELECT", "orders..items"], "is not DATABASE[.SCHEMA[.OBJECT]]"],
  [["show"], "Name either roles or --permission"],
  [["audit", "--since", "2027-01-05T10:00"], "is not a time"],
  [["matrix", "--format", "xml"], "html, csv, json"],
])("%j exits 1 with the fix", async (args, message) => {
  const { code, stdout, stderr } = await cli(...args);
  expect({ code, stdout }).toEqual({ code: 1, stdout: "" });
  expect(stderr).toContain(message);
  expect(stderr).not.toMatch(/^\s+at /m);
});
