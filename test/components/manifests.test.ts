import * as fs from "node:fs";
import * as path from "node:path";
import * as pulumi from "@pulumi/pulumi";
import { Manifests } from "../../components/kubernetes";
import { createScratch } from "../../tools/scratch";
import { accessTo, passwordOf } from "../support/access";
import { DirectStack } from "../support/direct-stack";
import { fileOf, fromSecret, lunar, regent, secret, value } from "../support/manifests";
import { directProgram, runMocked } from "../support/mocks";
import { useServer } from "../support/postgres";

const scratch = createScratch("manifests");
afterAll(() => scratch.remove());

function saved(objects, name = "access.yaml") {
  const file = path.join(scratch.directory, name);
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, typeof objects === "string" ? objects : fileOf(objects));
  return file;
}

const host = value("db");
const servers = { db: "default" };
const database = (name, spec = {}, namespace = undefined) =>
  lunar(
    "PostgreSQLDatabase",
    name,
    { name, host, password: value(passwordOf(name)), ...spec },
    namespace,
  );

describe("under mocks", () => {
  const childrenOf = async (args, outputs) =>
    (
      await runMocked(
        () =>
          new Manifests("m", { servers, ...args }).resources.apply((all) =>
            all.map(({ urn }) => urn),
          ),
        outputs,
      )
    ).resources.slice(1);
  const role = (name) => [lunar("CustomRole", name, {})];

  test("paths, folders and globs name each file once", async () => {
    const first = saved(role("a"), "tree/a.yaml");
    saved(role("b"), "tree/[deep]/b.YML");
    saved(role("no"), "tree/node_modules/c.yaml");
    saved("not: [yaml", "tree/README.md");
    saved(role("c"), "other/c.json");
    const files = [first, path.dirname(first), path.join(scratch.directory, "oth*/*.json")];
    const names = (await childrenOf({ files, namespace: "shop" })).map(({ name }) => name);
    expect(names.sort()).toEqual(
      ["a", "b", "c"].map((name) => `m/CustomRole/shop/${name}@default`),
    );
  });

  test("reads from the cluster only what the files lack, and keeps passwords secret", async () => {
    const files = saved([
      lunar("PostgreSQLHostCredentials", "own", {
        host: fromSecret("far", "host"),
        user: value("boss"),
        password: fromSecret("near", "p"),
      }),
      lunar("PostgreSQLServiceUser", "app", {
        username: "app",
        host: value("far.example.com"),
        password: fromSecret("far", "p"),
      }),
      secret("near", { p: "admin's" }),
    ]);
    const far = secret("far", { host: "far.example.com", p: "app's" });
    const [read, user, ...others] = await childrenOf({ files }, ({ kind }) =>
      kind === "Secret" ? far : {},
    );
    expect([read.name, others]).toEqual(["m/Secret/default/far", []]);
    expect(user).toMatchObject({
      name: "m/PostgreSQLServiceUser/default/app@PostgreSQLHostCredentials/default/own",
      args: {
        password: "app's",
        server: { host: "far.example.com", user: "boss", password: "admin's" },
      },
      secrets: expect.arrayContaining(["password"]),
    });
  });

  test.each([
    ["files: they hold no manifest", () => ({ files: saved("") })],
    ["files: is empty", () => ({ files: [] })],
    ["matches no YAML or JSON file", () => ({ files: path.join(scratch.directory, "*.nothing") })],
    ["gone.yaml: does not exist", () => ({ files: path.join(scratch.directory, "gone.yaml") })],
    ["adopt: decides which resources are made", () => ({ files: "x", adopt: pulumi.output(true) })],
    [
      "servers: decides which resources are made",
      () => ({ files: "x", servers: pulumi.output(servers) }),
    ],
    ["servers.db: is undefined", () => ({ files: "x", servers: { db: undefined } })],
    ["is not a host", () => ({ files: "x", servers: { "a b": "default" } })],
    [
      "access.yaml:3:",
      () => ({ files: saved([database("a"), database("b", { host: value("else") })]) }),
    ],
  ])("refuses, and makes no child: %s", async (message, args) => {
    const { resources } = await runMocked(() =>
      expect(() => new Manifests("m", { servers, ...args() })).toThrow(message),
    );
    expect(resources.filter(({ kind }) => kind !== "Manifests")).toEqual([]);
  });
});

describe("on a server", () => {
  const server = useServer();
  const { run, can, exists } = accessTo(server);
  const options = {
    userRolePrefix: "",
    userRoles: [],
    allDatabasesEnabledRead: true,
    extendedWriteEnabled: true,
  };
  let stack;
  beforeEach(() => (stack = new DirectStack({ default: server.admin })));

  /** People log in through IAM, so the test gives those that it names a password. */
  async function up(objects, ...people) {
    const files = saved(objects);
    await stack.up(
      await directProgram(() => new Manifests("m", { files, servers, ...options }).resources),
    );
    await stack.expectSettled();
    for (const name of people)
      await server.sql(`ALTER ROLE "${name}" PASSWORD '${passwordOf(name)}'`);
  }

  const entry = (name, fields = {}) => ({ host, database: value(name), reason: "work", ...fields });
  const person = (name, spec) => lunar("PostgreSQLUser", name, { name, ...spec });

  test("awkward names, serial columns and pgboss work, and a login reaches only its databases", async () => {
    const all = [
      database("user"),
      database("my-shop", {}, "theirs"),
      person("kim", { read: [{ host, allDatabases: true, reason: "work" }] }),
      person("lee", { write: [entry("my-shop")] }),
      lunar("CustomRole", "job-readers", { grants: [{ privileges: ["select"] }] }),
      lunar("PostgreSQLServiceUser", "jobs", {
        username: value("jobs"),
        host,
        password: value(passwordOf("jobs")),
        roles: [{ roleName: "job-readers" }],
      }),
    ];
    await up(all, "kim", "lee");
    await run("my-shop", "my-shop", "CREATE TABLE orders (id serial, note text)");
    await run("user", "user", "CREATE SCHEMA pgboss; CREATE TABLE pgboss.job (id int)");

    expect(await can("lee", "my-shop", `INSERT INTO "my-shop".orders (note) VALUES ('x')`)).toBe(
      true,
    );
    expect(await can("lee", "my-shop", 'DROP TABLE "my-shop".orders')).toBe(false);
    expect(await can("kim", "user", "SELECT FROM pgboss.job")).toBe(true);
    expect(await can("jobs", "user", "SELECT FROM pgboss.job")).toBe(true);
    expect(await can("jobs", "user", "DELETE FROM pgboss.job")).toBe(false);
    expect([
      await can("kim", "my-shop"),
      await can("lee", "user"),
      await can("user", "my-shop"),
    ]).toEqual([false, false, false]);
    await stack.expectSettled();
  });

  test("a person's last access ends, by its window or by its removal, and a database stays", async () => {
    const shop = database("shop");
    await up([shop, person("kim", { read: [entry("shop")] })], "kim");
    expect(await can("kim", "shop")).toBe(true);
    await up([shop, person("kim", { read: [entry("shop", { stop: "2020-01-01T00:00:00Z" })] })]);
    expect(await can("kim", "shop")).toBe(false);
    await up([shop, person("kim", {})]);
    expect(await exists("kim")).toBe(false);
    await up([lunar("CustomRole", "other", {})]);
    expect(await server.sql("SELECT FROM pg_database WHERE datname = 'shop'")).toHaveLength(1);
  });

  test("an entry joins the service that its schema names, and with none the database's own", async () => {
    await up(
      [
        database("shop", { user: value("app"), password: value(passwordOf("app")) }),
        database("guest", { name: "shop", user: value("guest"), isShared: true }),
        person("kim", { write: [entry("shop", { extended: true })] }),
        person("lee", { read: [entry("shop", { schema: value("guest") })] }),
      ],
      "kim",
      "lee",
    );
    await run("app", "shop", "CREATE TABLE own (id int)");
    await run("guest", "shop", "CREATE TABLE theirs AS SELECT * FROM app.own");
    expect(await can("lee", "shop", "SELECT FROM guest.theirs")).toBe(true);
    expect(await can("lee", "shop", "SELECT FROM app.own")).toBe(false);
    expect(await can("kim", "shop", "DROP TABLE guest.theirs")).toBe(false);
    expect(await can("kim", "shop", "DROP TABLE app.own")).toBe(true);
  });

  test("an owner logs in only while its manifest has a password", async () => {
    await up([database("shop", { password: undefined })]);
    expect(await can("shop", "shop")).toBe(false);
    await up([database("shop")]);
    expect(await can("shop", "shop")).toBe(true);
    await up([database("shop", { password: undefined })]);
    expect(await can("shop", "shop")).toBe(false);
  });

  test("PostgRegent's kinds reach the Regent's server, with a bare * and a name that is shared", async () => {
    await server.as(server.admin.user, server.admin.password, "postgres", "CREATE DATABASE shop");
    await server.as(
      server.admin.user,
      server.admin.password,
      "shop",
      "CREATE SCHEMA s; CREATE TABLE s.t (id int)",
    );
    const login = (name, roles) =>
      regent("User", name, { passwordSecretRef: { name: "all", key: `of-${name}` }, roles });
    const text = fileOf([
      regent("Regent", "pg", {
        adminUser: server.admin.user,
        adminPasswordSecretRef: { name: "all", key: "admin" },
        databaseHost: server.host,
        port: server.port,
      }),
      secret("all", {
        admin: server.admin.password,
        "of-no": passwordOf("no"),
        "of-007": passwordOf("007"),
      }),
      regent("Permission", "look", {
        database: "shop",
        schemas: ["s"],
        tables: ["*"],
        actions: ["select"],
      }),
      regent("Permission", "add", {
        database: "shop",
        schemas: ["s"],
        tables: ["t"],
        actions: ["insert"],
      }),
      regent("Role", "no", { database: "shop", permissions: ["look"] }),
      regent("Role", "adders", { permissions: ["add"] }),
      login("no", ["no", "adders"]),
      login("007", ["no"]),
    ]);
    stack.servers = {};
    await up(text.replace(/"(\*|no|007)"/g, "$1 "));
    expect(await can("no", "shop", "INSERT INTO s.t SELECT * FROM s.t")).toBe(true);
    expect(await can("007", "shop", "SELECT FROM s.t")).toBe(true);
    expect(await can("007", "shop", "INSERT INTO s.t VALUES (1)")).toBe(false);
  });
});
