import * as fs from "node:fs";
import * as path from "node:path";
import { parseAllDocuments } from "yaml";
import { passwordOf } from "../../support/access";
import { runCli } from "../../support/cli";
import { eventually, useController } from "../../support/controller";
import { useStacks } from "../../support/engine";
import {
  configMap,
  fileOf,
  fromConfigMap,
  fromSecret,
  lunar,
  regent,
  secret,
  value,
} from "../../support/manifests";

jest.setTimeout(600_000);

const { cluster, server, can, run, exists, asAdmin, letIn, host, entry, ...steps } =
  useController();
const { install, startController, apply, running, reaches, remove, service, serviceUser } = steps;
const createStack = useStacks();

const person = (name, spec, namespace = "a") =>
  lunar("PostgreSQLUser", name, { name, ...spec }, namespace);

test("the API server takes the printed CRDs and all that Controller makes, and its pod is restricted", async () => {
  const { pod } = await install();
  await cluster.request("POST", "/api/v1/namespaces/platform/pods?dryRun=All", {
    metadata: { name: "probe" },
    spec: pod,
  });

  const { stdout } = await runCli(["controller", "--print-crds"]);
  const crds = parseAllDocuments(stdout).map((it) => it.toJS());
  expect(crds).toHaveLength(14);
  for (const crd of crds) {
    const { metadata } = await cluster.get(crd);
    expect((await cluster.apply(crd)).metadata.generation).toBe(metadata.generation);
  }

  const account = await cluster.asServiceAccount("platform", pod.serviceAccountName);
  const [database] = service("orders");
  await cluster.apply(database);
  for (const forbidden of [
    () => account.apply(secret("own", { a: "b" })),
    () => account.remove(database),
    () => account.request("GET", "/api/v1/pods"),
  ]) {
    await expect(forbidden()).rejects.toMatchObject({ status: 403 });
  }
});

/** Prints how long `check` took to pass, for the manual. */
async function timeUntil(what, check) {
  const started = performance.now();
  await eventually(check);
  const seconds = (performance.now() - started) / 1000;
  process.stderr.write(`controller: ${what} after ${seconds.toFixed(2)} s\n`);
}

test("a database, a person and a service user are created, changed and deleted", async () => {
  const controller = await startController({ userRoles: undefined });
  // A keyword, a hyphen, and a schema that only looks like the system's.
  const [user, userSecret] = service("user");
  const [jobs, jobsSecret] = service("job-queue", "a", { host: fromConfigMap("db", "host") });
  const kim = person("kim.lee", { write: [entry("job-queue")] });
  const reader = serviceUser("reader", ["job-queue_read"]);
  await running(reader, kim, user, userSecret, jobs, jobsSecret, [
    configMap("db", { host: host().value }, "a"),
  ]);
  await run("job-queue", "job-queue", "CREATE SCHEMA pgboss; CREATE TABLE pgboss.job (id serial)");
  const role = await letIn("kim_lee");
  const [select, insert] = ["TABLE pgboss.job", "INSERT INTO pgboss.job DEFAULT VALUES"];
  expect(await can(role, "job-queue", insert)).toBe(true);
  expect(await can("reader", "job-queue", select)).toBe(true);
  expect(await can("reader", "job-queue", insert)).toBe(false);
  expect(await can("user", "user")).toBe(true);
  expect(await can("user", "job-queue")).toBe(false);
  expect(await can(role, "user")).toBe(false);
  expect(await run(role, "job-queue", "SELECT pg_has_role('rds_iam', 'member') AS is")).toEqual([
    { is: true },
  ]);
  expect(await reaches("Running", jobs)).toMatchObject({
    host: host().value,
    user: "job-queue",
    conditions: [{ type: "Ready", status: "True" }],
  });

  await running(
    person("kim.lee", { read: [entry("job-queue"), entry("user")] }),
    serviceUser("reader", ["job-queue_readwrite"]),
    { ...user, spec: { ...user.spec, extensions: [{ extensionName: "citext" }] } },
  );
  expect(await can(role, "job-queue", insert)).toBe(false);
  expect(await can(role, "job-queue", select)).toBe(true);
  expect(await can("reader", "job-queue", insert)).toBe(true);
  expect(await can(role, "user")).toBe(true);
  expect(await can("user", "user", "SELECT 'a'::citext")).toBe(true);

  await apply(secret("job-queue", { password: "rotated-password" }, "a"));
  await timeUntil("a changed Secret took effect", () =>
    server.as("job-queue", "rotated-password", "job-queue", select),
  );
  expect(await can("job-queue", "job-queue")).toBe(false);

  // The last access on a host.
  await running(person("kim.lee", {}));
  expect(await exists(role)).toBe(false);
  await remove(reader, kim, jobs);
  expect(await exists("reader")).toBe(false);
  expect(await exists("job-queue_read")).toBe(false);
  await expect(server.as("job-queue", "rotated-password", "job-queue", select)).rejects.toThrow();
  await running(jobs);
  expect(await server.as("job-queue", "rotated-password", "job-queue", select)).toHaveLength(2);

  const { items } = await cluster.request("GET", "/api/v1/namespaces/a/events");
  expect(items.map((it) => `${it.involvedObject.name} ${it.reason}`)).toContain("kim.lee Running");
  expect(await (await controller.get("/metrics")).text()).toContain('healthy{server="main"} 1');
  expect(await runCli(["sync", "--dry-run"], { env: server.env })).toMatchObject({ code: 0 });
  expect(await controller.stop()).toBe(0);
});

test("a window opens and closes by itself", async () => {
  await startController();
  await running(service("orders"), person("kim", { read: [entry("orders")] }));
  await run("orders", "orders", "CREATE TABLE public.things (id serial)");
  const role = await letIn("kim");
  const [start, stop] = [3000, 15_000].map((ms) => new Date(Date.now() + ms).toISOString());
  await apply(
    person("kim", { read: [entry("orders")], write: [entry("orders", { start, stop })] }),
  );
  const mayWrite = () => can(role, "orders", "INSERT INTO public.things DEFAULT VALUES");

  await eventually(async () => expect(await mayWrite()).toBe(true));
  expect(Date.now()).toBeGreaterThanOrEqual(Date.parse(start));
  await eventually(async () => expect(await mayWrite()).toBe(false));
  expect(Date.now()).toBeGreaterThanOrEqual(Date.parse(stop));
});

test("a CustomRole reaches new databases, on a server that its namespace describes", async () => {
  await startController({ servers: undefined, namespaces: ["a"] });
  const admin = secret("admin", { password: server.admin.password }, "a");
  const spec = {
    host: host(),
    user: value(server.admin.user),
    password: fromSecret("admin", "password"),
    params: "sslmode=disable",
  };
  const credentials = lunar("PostgreSQLHostCredentials", "main", spec, "a");
  const reporting = (privileges) =>
    lunar("CustomRole", "reporting", { grants: [{ privileges }] }, "a");
  const analyst = serviceUser("analyst", ["reporting"]);
  await running(admin, credentials, reporting(["select"]), analyst);

  const [orders, password] = service("orders", "a", { host: undefined, hostCredentials: "main" });
  await running(orders, password);
  await run("orders", "orders", "CREATE TABLE public.things (id int)");
  expect(await can("analyst", "orders", "TABLE public.things")).toBe(true);
  expect(await can("analyst", "orders", "DELETE FROM public.things")).toBe(false);

  await asAdmin("CREATE DATABASE by_hand");
  await server.as(server.admin.user, server.admin.password, "by_hand", "CREATE TABLE t (id int)");
  await timeUntil("a new database had its grants", async () =>
    expect(await can("analyst", "by_hand", "TABLE t")).toBe(true),
  );

  await running(reporting(["SELECT", "DELETE"]));
  expect(await can("analyst", "orders", "DELETE FROM public.things")).toBe(true);
  await expect(cluster.patch(reporting([]), { spec: { roleName: "other" } })).rejects.toThrow(
    "roleName cannot be changed",
  );

  await apply({ ...credentials, spec: { ...spec, password: value("wrong") } });
  expect(await reaches("Failed", credentials, /password/)).toMatchObject({
    failingHost: host().value,
  });
  await running(credentials);

  await cluster.remove(credentials);
  await reaches("Failed", credentials, /still has .*PostgreSQLDatabase orders/);
  // As when a namespace is deleted: the Secret has no finalizer, and goes first.
  await cluster.remove(admin);
  await remove(reporting([]), analyst, orders, credentials);
  expect(await exists("reporting")).toBe(false);
  expect(await can("orders", "orders")).toBe(false);
});

test("PostgRegent's four kinds are created, changed and deleted", async () => {
  await asAdmin("CREATE DATABASE shop");
  const tables = "CREATE TABLE a (id serial); CREATE TABLE b (id int)";
  await server.as(server.admin.user, server.admin.password, "shop", tables);
  await startController({ servers: undefined });
  const regentSpec = {
    adminUser: server.admin.user,
    adminPasswordSecretRef: { name: "admin", key: "password" },
    databaseHost: server.host,
    port: server.port,
  };
  const main = regent("Regent", "main", regentSpec, "a");
  const permission = (name, tables, actions) =>
    regent("Permission", name, { database: "shop", schemas: ["public"], tables, actions }, "a");
  const role = (permissions) => regent("Role", "staff", { database: "shop", permissions }, "a");
  const passwordSecretRef = { name: "kim", key: "password" };
  const user = (roles) => regent("User", "kim", { passwordSecretRef, roles }, "a");

  await apply(user(["staff"]), secret("kim", { password: passwordOf("kim") }, "a"));
  await reaches("Failed", user([]), /Role "staff" in namespace "a" does not exist/);
  await running(
    [secret("admin", { password: server.admin.password }, "a"), main, role(["read"])],
    [permission("read", ["a"], ["SELECT"]), permission("add", ["a"], ["INSERT"]), user(["staff"])],
  );
  const access = () =>
    Promise.all(
      ["TABLE a", "TABLE b", "INSERT INTO a DEFAULT VALUES"].map((sql) => can("kim", "shop", sql)),
    );
  const becomes = (expected) => eventually(async () => expect(await access()).toEqual(expected));
  expect(await access()).toEqual([true, false, false]);

  await running(role(["read", "add"]), { ...main, spec: { ...regentSpec, databaseName: "shop" } });
  await apply(permission("read", ["*"], ["SELECT"]));
  await becomes([true, true, true]);

  await remove(permission("add", [], []));
  await reaches("Failed", role([]), /Permission "add" .* does not exist/);
  await becomes([true, true, false]);
  await running(user([]));
  expect(await access()).toEqual([false, false, false]);

  await remove(main, user([]), role([]));
  expect([await exists("kim"), await exists("staff")]).toEqual([false, false]);
});

test("a faulty resource says why, changes nothing and holds up no other", async () => {
  await startController();
  const [orders, password] = service("orders");
  const misspelt = lunar(
    "CustomRole",
    "typo",
    { grants: [{ tabel: "a", privileges: ["SELECT"] }] },
    "a",
  );
  const noDatabase = person("kim", { read: [{ host: host(), reason: "why" }] });
  const unreachable = lunar(
    "PostgreSQLHostCredentials",
    "wrong",
    { host: value(`localhost:${server.port}`), user: value("nobody"), password: value("x") },
    "b",
  );
  const late = serviceUser("late", ["by_hand"]);
  await apply(misspelt, noDatabase, orders, unreachable, late);
  await running(service("billing"));

  await reaches("Invalid", misspelt, /spec.grants\[0\].tabel: is not a known key/);
  await reaches("Invalid", noDatabase, /needs either database or allDatabases/);
  await reaches("Failed", unreachable, /nobody/);
  await reaches("Failed", late, /role "by_hand" does not exist. Create it first.$/);
  const { conditions } = await reaches("Failed", orders, /Secret "orders" .* does not exist/);
  expect(conditions).toMatchObject([{ type: "Ready", status: "False", reason: "Failed" }]);
  for (const role of ["typo", "orders", "late"]) expect(await exists(role)).toBe(false);

  // Nothing in the cluster changes, so only a retry can find it.
  await asAdmin("CREATE ROLE by_hand");
  expect((await reaches("Running", late)).error).toBeUndefined();
  await running(password, orders);
  await cluster.remove(password);
  await reaches("Failed", orders, /does not exist/);
  expect(await can("orders", "orders")).toBe(true);
  await remove(misspelt, unreachable, orders);
  expect(await can("orders", "orders")).toBe(false);
});

test("a resource moves from lunar.bank to the current group and keeps its role", async () => {
  await startController();
  const current = serviceUser("app");
  const metadata = { ...current.metadata, finalizers: ["postgresqluser.lunar.tech/finalizer"] };
  const old = { ...current, apiVersion: "lunar.bank/v1beta1", metadata };
  const oid = () => server.sql("SELECT 'app'::regrole::oid");
  await running(old);
  const before = await oid();

  await running(current);
  await reaches("Failed", old, /postgresql.lunar.tech counts instead/);
  await remove(old);
  expect(await oid()).toEqual(before);
  expect(await can("app", "postgres")).toBe(true);
});

async function catalog() {
  const acl = (column) => `ARRAY(SELECT unnest(${column})::text ORDER BY 1)`;
  const inside = `
    SELECT 'schema', nspname::text, nspowner::regrole::text AS owner, ${acl("nspacl")}
    FROM pg_namespace UNION ALL
    SELECT 'default ' || defaclobjtype::text, defaclnamespace::regnamespace::text,
      defaclrole::regrole::text, ${acl("defaclacl")} FROM pg_default_acl UNION ALL
    SELECT 'extension', extname, '', '{}' FROM pg_extension ORDER BY 1, 2, 3`;
  return Promise.all([
    server.sql(`SELECT rolname, rolcanlogin, rolinherit, rolpassword IS NULL AS "hasNone"
      FROM pg_authid ORDER BY 1`),
    server.sql(`SELECT roleid::regrole::text, member::regrole::text,
      to_jsonb(m) - '{oid,roleid,member,grantor}'::text[] AS options
      FROM pg_auth_members m ORDER BY 1, 2, 3`),
    server.sql(
      `SELECT datname, datdba::regrole::text, ${acl("datacl")} FROM pg_database ORDER BY 1`,
    ),
    ...["shop", "billing", "postgres"].map((database) => server.sql(inside, database)),
  ]);
}

test("the same manifests give the same catalog through Manifests and through the controller", async () => {
  const options = { userRoles: [], allDatabasesEnabledRead: true, extendedWriteEnabled: true };
  const objects = [
    ...service("shop", "a", {
      user: value("shopkeeper"),
      extensions: [{ extensionName: "citext" }],
    }),
    ...service("billing", "b"),
    ...service("guest", "b", { name: "shop", user: value("guest"), isShared: true }),
    person("kim", { read: [{ host: host(), allDatabases: true, reason: "developer" }] }),
    person("kim", { write: [entry("shop", { schema: value("guest") })] }, "b"),
    person("lee", { owningWrite: [entry("billing")] }, "b"),
    lunar("CustomRole", "reporting", { grants: [{ privileges: ["SELECT"] }] }, "a"),
    serviceUser("analyst", ["reporting"]),
    regent("Permission", "in", { database: "billing", actions: ["CONNECT"] }, "b"),
    regent("Role", "visitors", { permissions: ["in"] }, "b"),
    regent("User", "visitor", { roles: ["visitors"] }, "b"),
  ];
  const stack = await createStack({
    program: "",
    config: { "pgaccess:servers": { default: server.admin } },
  });
  const files = path.join(stack.directory, "access.yaml");
  fs.writeFileSync(files, fileOf(objects));
  stack.setProgram(`
    import { Manifests } from "pulumi-pgaccess/kubernetes";
    new Manifests("access", ${JSON.stringify({ files, ...options })});`);
  await stack.up();
  const throughPulumi = await catalog();
  expect(JSON.stringify(throughPulumi)).toContain("guest_readwrite");

  await server.reset();
  await apply(objects);
  await startController(options);
  await running(objects);
  await eventually(async () => expect(await catalog()).toEqual(throughPulumi));
});
