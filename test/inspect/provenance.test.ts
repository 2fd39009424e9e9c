import { audit, matrix, show, whoCan } from "../../inspect";
import { accessTo, login } from "../support/access";
import { DirectStack, service } from "../support/direct-stack";
import { useServer } from "../support/postgres";
import { STOP } from "../support/help-desk";

const db = useServer();
const { run } = accessTo(db);
const reason = "test";

async function orders(...waves) {
  const stack = new DirectStack({ default: db.admin });
  await stack.up([...service("orders"), ...waves]);
  await run("orders", "orders", "CREATE TABLE items (id serial)");
}

async function reachOf(role) {
  const { roles } = await show({ server: db.admin, roles: [role] });
  return roles[0].databases.find(({ database }) => database === "orders");
}

test("access lasts until its last path ends", async () => {
  await orders(
    { "CustomRole:team": { grantRoles: ["orders_read"] } },
    login("kim", { grantRoles: ["team"], read: [{ database: "orders", reason, stop: STOP }] }),
  );
  expect(await reachOf("kim")).toMatchObject({
    level: "read",
    until: null,
    paths: [{ until: STOP }, { until: null }],
  });
});

test("a longer path made by hand shows beside the declared one", async () => {
  await orders(login("kim", { read: [{ database: "orders", reason }] }));
  await db.sql("CREATE ROLE side IN ROLE orders_read ROLE kim");
  expect(await reachOf("kim")).toMatchObject({
    undeclared: true,
    paths: [{ status: "declared" }, { via: ["kim", "side", "orders_read"], status: "undeclared" }],
  });
});

test("access that has outlived its stop is overdue", async () => {
  await orders(login("kim", { read: [{ database: "orders", reason, stop: STOP }] }));
  const past = "2020-01-01T00:00:00.000Z";
  await db.sql("UPDATE pgaccess.claims SET spec = replace(spec::text, $1, $2)::jsonb", "pgaccess", [
    STOP,
    past,
  ]);
  expect(await reachOf("kim")).toMatchObject({
    undeclared: true,
    paths: [{ status: "overdue", until: past, reason }],
  });
});

test("CONNECT for PUBLIC is undeclared on a managed database only", async () => {
  await orders(login("kim"));
  await db.sql("GRANT CONNECT ON DATABASE orders TO PUBLIC");
  const { roles } = await show({ server: db.admin, roles: ["kim"] });
  expect(roles[0].databases).toMatchObject([
    { database: "orders", paths: [{ via: ["kim", "public"], status: "undeclared" }] },
    { database: "postgres", paths: [{ via: ["kim", "public"], status: "default" }] },
  ]);
});

test("a role's audit holds what it was given to own, and the defaults for its objects", async () => {
  await orders();
  const statementsOf = async (role) =>
    (await audit({ server: db.admin, role })).entries.map(({ statement }) => statement).join("\n");
  const ofOwner = await statementsOf("orders");
  expect(ofOwner).toMatch(/DEFAULT PRIVILEGES FOR ROLE "orders" .*TO "orders_read"/);
  expect(ofOwner).toMatch(/DATABASE "orders" OWNER TO "orders"/);
  expect(ofOwner).not.toMatch(/CONNECT ON DATABASE "orders" TO "orders_read"/);
});

test("what a cut-off run was sending is in the audit, unconfirmed", async () => {
  await orders();
  const entry = { at: STOP, source: "s", actor: "a", roles: [], databases: [], confirmed: false };
  const inFlight = ["first", "second"].map((statement) => ({ ...entry, statement }));
  await db.sql("UPDATE pgaccess.meta SET in_flight = $1", "pgaccess", [JSON.stringify(inFlight)]);
  expect((await audit({ server: db.admin })).entries.slice(-2)).toMatchObject(inFlight);
});

test("a server that we do not manage is answered from its catalog, and left as it is", async () => {
  await db.sql(`
    CREATE ROLE root SUPERUSER; CREATE ROLE kim LOGIN IN ROLE root;
    CREATE ROLE lee LOGIN IN ROLE pg_read_all_data; CREATE TABLE items ()`);
  const { roles, notes } = await whoCan({
    server: db.admin,
    privilege: "SELECT",
    database: "postgres",
  });
  expect(notes).toEqual([expect.stringContaining("no ledger")]);
  expect(roles.slice(0, 2)).toMatchObject([
    { via: ["kim", "root"], paths: [{ setRole: "root", status: "unknown" }] },
    { via: ["lee", "pg_read_all_data"], paths: [{ setRole: null }] },
  ]);
  expect((await matrix({ server: db.admin })).databases).toEqual([
    { name: "postgres", unreadable: null },
  ]);
  expect((await audit({ server: db.admin })).entries).toEqual([]);
  expect(await db.sql("SELECT FROM pg_database WHERE datname = 'pgaccess'")).toEqual([]);
});

test("a login in readers gets the admin's answer", async () => {
  await db.sql("CREATE ROLE ci LOGIN PASSWORD 'ci-password'");
  const stack = new DirectStack({ default: { ...db.admin, readers: ["ci"] } });
  await stack.up([...service("orders"), login("kim", { read: [{ database: "orders", reason }] })]);
  const reader = { ...db.admin, user: "ci", password: "ci-password" };
  const answer = await matrix({ server: reader });
  expect(answer).toEqual({ ...(await matrix({ server: db.admin })), at: answer.at, notes: [] });
  const own = answer.logins.find(({ role }) => role === "ci").databases;
  expect(own.filter(({ undeclared }) => undeclared)).toEqual([]);
  expect(await audit({ server: reader })).toEqual(await audit({ server: db.admin }));
});
