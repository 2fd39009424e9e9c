import { accessTo, login, passwordOf } from "../support/access";
import { DirectStack, service } from "../support/direct-stack";
import type { TestServer } from "../support/postgres";

/** What every user relies on. */
export function acceptanceCases(server: TestServer) {
  const { run, can, exists } = accessTo(server);
  const stackOn = (name = "test") => new DirectStack({ default: server.admin }, name);
  const reason = "test";
  const inHours = (hours) => new Date(Date.now() + hours * 3_600_000).toISOString();
  const TABLE =
    "CREATE TABLE items (id serial, label text); INSERT INTO items (label) VALUES ('a')";
  const INSERT = "INSERT INTO items (label) VALUES ('b')";
  const SELECT = "SELECT * FROM items";

  async function withOrders(...waves) {
    const stack = stackOn();
    await stack.up([...service("orders"), ...waves]);
    await run("orders", "orders", TABLE);
    return stack;
  }

  test("each level gives what it should, and no more", async () => {
    const entry = [{ database: "orders", reason }];
    const stack = await withOrders({
      ...login("reader", { read: entry }),
      ...login("writer", { write: entry }),
      ...login("boss", { owningWrite: entry }),
      ...login("stranger"),
    });
    const abilities = async (role) => [
      await can(role, "orders"),
      await can(role, "orders", SELECT),
      await can(role, "orders", INSERT),
      await can(role, "orders", "ALTER TABLE items ADD COLUMN extra int"),
    ];
    expect(await abilities("stranger")).toEqual([false, false, false, false]);
    expect(await abilities("reader")).toEqual([true, true, false, false]);
    expect(await abilities("writer")).toEqual([true, true, true, false]);
    expect(await abilities("boss")).toEqual([true, true, true, true]);
    expect(await stack.preview()).toEqual({ changed: [], printed: "" });
  });

  test("a preview writes nothing, and prints the statements that up then runs", async () => {
    const stack = stackOn();
    const program = [
      ...service("orders"),
      login("kim", { read: [{ allDatabases: true, reason }] }),
    ];
    const { printed } = await stack.preview(program);
    expect(await server.sql("SELECT 1 FROM pg_database WHERE datname = 'pgaccess'")).toEqual([]);
    await stack.up(program);
    const audit = await server.sql("SELECT statement FROM pgaccess.audit ORDER BY id", "pgaccess");
    const shown = printed.split("\n").filter((line) => /^ {4}[A-Z]/.test(line));
    expect(shown.map((line) => line.trim())).toEqual(audit.map(({ statement }) => `${statement};`));
    expect(printed).toContain(`CREATE ROLE "kim" LOGIN PASSWORD '<hidden>';`);
    await stack.expectSettled();
  });

  test("a destroy keeps the data, and the same stack takes it back", async () => {
    const stack = await withOrders();
    await stack.destroy();
    expect(stack.printed).toMatch(/"orders" is kept.*database "orders"/);
    expect([await can("orders", "orders"), await exists("orders_read")]).toEqual([false, false]);
    await expect(stackOn("other").up(service("orders"))).rejects.toThrow(
      /left behind by.*tests\/test/,
    );
    await stack.up(service("orders"));
    expect(await run("orders", "orders", SELECT)).toEqual([{ id: 1, label: "a" }]);
    await stack.expectSettled();
  });

  test("what is granted or revoked by hand shows in a preview and is repaired", async () => {
    const stack = await withOrders(login("kim", { read: [{ database: "orders", reason }] }));
    await run(
      "orders",
      "orders",
      "GRANT DELETE ON items TO kim; REVOKE ALL ON items FROM orders_read",
    );
    const { changed, printed } = await stack.preview();
    expect(changed).toEqual(["CustomRole:orders_read", "User:kim"]);
    expect(printed).toContain('REVOKE DELETE ON TABLE "public"."items" FROM "kim";');
    expect(printed).toContain('GRANT SELECT ON TABLE "public"."items" TO "orders_read";');
    await stack.up();
    expect(await can("kim", "orders", SELECT)).toBe(true);
    expect(await can("kim", "orders", "DELETE FROM items")).toBe(false);
    await stack.expectSettled();
  });

  test("a new database reaches another stack's wildcards in the same up", async () => {
    const people = stackOn("people");
    await people.up([
      { "CustomRole:reporting": { grants: [{ privileges: ["SELECT"] }] } },
      login("kim", { read: [{ allDatabases: true, reason }] }),
      login("analyst", { grantRoles: ["reporting"] }),
    ]);
    const stack = await withOrders();
    expect(await can("kim", "orders", SELECT)).toBe(true);
    expect(await can("analyst", "orders", SELECT)).toBe(true);
    expect(await can("analyst", "pgaccess")).toBe(false);
    await people.expectSettled();
    await stack.expectSettled();
  });

  test("a window opens and closes by the server's clock", async () => {
    const kim = (start, stop) =>
      login("kim", { write: [{ database: "orders", reason, start, stop }] });
    const stack = await withOrders(kim(inHours(1), inHours(2)));
    expect(await can("kim", "orders", INSERT)).toBe(false);
    const stop = new Date(Date.now() + 4000).toISOString();
    const open = [...service("orders"), kim(inHours(-1), stop)];
    expect((await stack.preview(open)).printed).toContain("No `pgaccess sync`");
    await stack.up(open);
    expect(await can("kim", "orders", INSERT)).toBe(true);
    await server.sql("SELECT pg_sleep_until($1)", "postgres", [stop]);
    expect((await stack.preview()).printed).toContain('REVOKE "orders_readwrite" FROM "kim"');
    await stack.up();
    expect(await can("kim", "orders", INSERT)).toBe(false);
    await stack.expectSettled();
  });

  test("when owningWrite ends, so do its connections, and its tables pass to the service", async () => {
    const stack = await withOrders(login("kim", { owningWrite: [{ database: "orders", reason }] }));
    const kim = await server.connect("kim", passwordOf("kim"), "orders");
    const app = await server.connect("orders", passwordOf("orders"), "orders");
    await kim.query("CREATE TABLE mine (id int); SET ROLE orders");
    const after = [...service("orders"), login("kim")];
    expect((await stack.preview(after)).printed).toContain('ends the connections of "kim"');
    await stack.up(after);
    await expect(kim.query(SELECT)).rejects.toThrow();
    await app.query("DROP TABLE mine");
    await stack.expectSettled();
  });

  describe("what exists already", () => {
    const HAND_MADE = `CREATE ROLE kim LOGIN PASSWORD '${passwordOf("kim")}'`;
    const asAdmin = (sql) => server.as(server.admin.user, server.admin.password, "postgres", sql);

    test("is refused without adopt, and keeps its access until the update after", async () => {
      const stack = await withOrders();
      await asAdmin(HAND_MADE);
      await run(
        "orders",
        "orders",
        "GRANT CONNECT ON DATABASE orders TO kim; GRANT SELECT ON items TO kim",
      );
      await expect(stack.up([...service("orders"), { "User:kim": {} }])).rejects.toThrow(
        /adopt: true/,
      );
      await stack.up([...service("orders"), { "User:kim": { adopt: true } }]);
      expect(await can("kim", "orders", SELECT)).toBe(true);
      expect((await stack.preview()).printed).toContain("REVOKE SELECT");
      await stack.up();
      expect(await can("kim", "orders")).toBe(false);
      await stack.expectSettled();
    });

    test("never gets a generated password unasked", async () => {
      await asAdmin(HAND_MADE);
      const stack = stackOn();
      const kim = { adopt: true, generatePassword: true };
      await expect(stack.up({ "User:kim": kim })).rejects.toThrow(/passwordVersion/);
      expect(await can("kim", "postgres")).toBe(true);
      await stack.up({ "User:kim": { ...kim, passwordVersion: 1 } });
      await server.as("kim", stack.outputs("User:kim").password, "postgres", "SELECT 1");
      await expect(stack.up(undefined, { replace: ["User:kim"] })).rejects.toThrow(/alias/);
      await stack.expectSettled();
    });

    test("passes from one stack to another, whose claim then deletes nothing", async () => {
      const [first, second] = [stackOn("first"), stackOn("second")];
      await first.up(login("kim"));
      await expect(second.up(login("kim"))).rejects.toThrow(/User "kim" of tests\/first/);
      await second.up(login("kim", { adopt: true }));
      expect((await first.preview()).printed).toContain("adopted by");
      await first.destroy();
      expect(await can("kim", "postgres")).toBe(true);
      await second.expectSettled();
    });
  });

  test("a changed role name is a replacement, and a changed database name is refused", async () => {
    const stack = stackOn();
    await stack.up({ "CustomRole:a": { name: "old" }, "Database:d": { name: "one" } });
    await stack.up({ "CustomRole:a": { name: "new" }, "Database:d": { name: "one" } });
    expect([await exists("old"), await exists("new")]).toEqual([false, true]);
    await stack.expectSettled();
    await expect(stack.preview({ "Database:d": { name: "two" } })).rejects.toThrow(/pg_dump/);
    const latin = { "Database:d": { name: "one", encoding: "LATIN1" } };
    await expect(stack.preview(latin)).rejects.toThrow(/never replaced/);
  });

  test("a Database gets its schemas, extensions and settings, and loses only settings", async () => {
    const stack = stackOn();
    const shop = { owner: "app", connectionLimit: 7, settings: { search_path: "sales, public" } };
    await stack.up([
      login("app", { settings: { work_mem: "7MB" }, createDatabase: true, validUntil: inHours(1) }),
      { "Database:shop": { ...shop, schemas: ["sales"], extensions: ["pgcrypto"] } },
    ]);
    const state = `SELECT current_schema() AS schema, current_setting('work_mem') = '7MB' AS tuned,
    length(public.gen_random_bytes(4)) AS bytes, to_regnamespace('sales') IS NOT NULL AS kept`;
    expect(await run("app", "shop", state)).toEqual([
      { schema: "sales", tuned: true, bytes: 4, kept: true },
    ]);
    await stack.expectSettled();
    await stack.up([login("app"), { "Database:shop": { owner: "app" } }]);
    expect(await run("app", "shop", state)).toEqual([
      { schema: "public", tuned: false, bytes: 4, kept: true },
    ]);
    expect(await can("app", "postgres", "CREATE DATABASE more")).toBe(false);
    await stack.expectSettled();
  });

  describe.each([
    ["its own database", undefined],
    ["a schema", { database: "postgres" }],
  ])("with the ledger in %s", (_place, ledger) => {
    test("a reader previews as the admin would, and nobody else reads or forges it", async () => {
      await server.sql("GRANT CREATE ON DATABASE postgres TO admin");
      const config = { ...server.admin, ledger, readers: ["ci"] };
      const stack = new DirectStack({ default: config });
      const powerful = { grantRoles: ["pg_read_all_data", "pg_write_all_data"] };
      await stack.up([login("ci"), ...service("orders"), login("etl", powerful)]);
      await run("orders", "orders", `${TABLE}; REVOKE ALL ON items FROM orders_read`);
      const expected = await stack.preview();
      expect(expected.changed).toEqual(["CustomRole:orders_read"]);
      const as = (user) => ({ default: { ...config, user, password: passwordOf(user) } });
      stack.servers = as("ci");
      expect(await stack.preview()).toEqual(expected);
      await expect(stack.up()).rejects.toThrow(/share one admin/);
      expect(await can("ci", "orders", SELECT)).toBe(false);
      stack.servers = as("etl");
      await expect(stack.preview()).rejects.toThrow(/closed to "etl"/);
      const forge = "INSERT INTO pgaccess.runs VALUES ('watch', 'etl', now())";
      expect(await can("etl", ledger?.database ?? "pgaccess", forge)).toBe(false);
      stack.servers = { default: config };
      await stack.up();
      await stack.expectSettled();
    });
  });
}
