import * as fs from "node:fs";
import * as path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { useStacks } from "../support/engine";
import { fileOf, lunar, value } from "../support/manifests";
import { useServer } from "../support/postgres";

jest.setTimeout(600_000);

const server = useServer();
// No stand-in for the Kubernetes plugin, and no cluster: these files need neither.
const createStack = useStacks();

async function stackOn(text) {
  const stack = await createStack({
    program: "",
    config: { "pgaccess:servers": { default: server.admin } },
  });
  const file = path.join(stack.directory, "access.yaml");
  fs.writeFileSync(file, text);
  const run = async (command, args, flags) => {
    stack.setProgram(`
      import { Manifests } from "pulumi-pgaccess/kubernetes";
      new Manifests("access", ${JSON.stringify({ files: file, userRoles: [], ...args })});`);
    return stack[command](flags);
  };
  return { stack, file, run };
}

const asAdmin = (text) => server.as(server.admin.user, server.admin.password, "postgres", text);

/** What lunarway's controller leaves behind for one PostgreSQLDatabase. */
async function serviceAsLunarMadeIt(database, user) {
  await asAdmin(`CREATE USER ${user} PASSWORD '${user}-password' VALID UNTIL 'infinity'`);
  if (user === database) {
    await asAdmin(`CREATE DATABASE ${database}`);
    await asAdmin(
      `GRANT ${user} TO CURRENT_USER; ALTER DATABASE ${database} OWNER TO ${user}; REVOKE ${user} FROM CURRENT_USER`,
    );
  } else {
    await asAdmin(`GRANT ${database} TO ${user}`);
  }
  const all = "SELECT, INSERT, UPDATE, DELETE";
  const roles = Object.entries({ read: "SELECT", readwrite: all, readowningwrite: all });
  for (const [suffix] of roles) await asAdmin(`CREATE ROLE ${user}_${suffix}`);
  await asAdmin(`GRANT ${user} TO ${user}_readowningwrite`);
  const grants = roles.map(
    ([suffix, privileges]) => `
      GRANT USAGE ON SCHEMA ${user} TO ${user}_${suffix};
      ALTER DEFAULT PRIVILEGES IN SCHEMA ${user}, public GRANT ${privileges} ON TABLES TO ${user}_${suffix};`,
  );
  await server.as(
    user,
    `${user}-password`,
    database,
    `CREATE SCHEMA ${user}; ${grants.join("")}
     REVOKE ALL ON DATABASE ${database} FROM PUBLIC; GRANT CONNECT ON DATABASE ${database} TO PUBLIC;
     GRANT USAGE ON SCHEMA ${user} TO PUBLIC;
     CREATE TABLE ${user}.things (id serial, note text)`,
  );
}

test("adopt takes over what lunarway's controller made, with no moment of lost access", async () => {
  await serviceAsLunarMadeIt("shop", "shop");
  await serviceAsLunarMadeIt("shop", "guest");
  // People have no password there. These let the test log in.
  await asAdmin(`
    CREATE USER iam_developer_kim PASSWORD 'iam_developer_kim-password' IN ROLE shop_readwrite, guest_read;
    CREATE USER iam_developer_lee PASSWORD 'iam_developer_lee-password' IN ROLE shop_read, shop_readwrite;
    CREATE USER monitor PASSWORD 'monitor-password'`);
  const host = value(`${server.host}:${server.port}`);
  const entry = (schema) => ({
    host,
    database: value("shop"),
    schema: value(schema),
    reason: "work",
  });
  const { run } = await stackOn(
    fileOf([
      lunar("PostgreSQLUser", "kim", {
        name: "kim",
        read: [entry("guest")],
        write: [entry("public")],
      }),
      lunar("PostgreSQLUser", "lee", { name: "lee", read: [entry("shop")] }),
      lunar("PostgreSQLDatabase", "guest", {
        name: "shop",
        host,
        user: value("guest"),
        password: value("guest-password"),
        isShared: true,
      }),
      lunar("PostgreSQLDatabase", "shop", { name: "shop", host, password: value("shop-password") }),
    ]),
  );
  const as = (role, text) => server.as(role, `${role}-password`, "shop", text);

  const refused = await run("up", {});
  expect(refused.ok).toBe(false);
  expect(refused.output).toContain("adopt");

  const probes = {
    shop: "INSERT INTO things (note) VALUES ('x')",
    guest: "INSERT INTO things (note) SELECT note FROM shop.things LIMIT 1",
    iam_developer_kim:
      "UPDATE shop.things SET note = 'y' WHERE id < (SELECT -count(*) FROM guest.things)",
    iam_developer_lee: "SELECT count(*) FROM shop.things",
    monitor: "SELECT 1",
  };
  const [shop, guest, kim] = await Promise.all(
    Object.keys(probes).map((role) => server.connect(role, `${role}-password`, "shop")),
  );
  const failures = [];
  let rounds = 0;
  let isProbing = true;
  const probing = (async () => {
    for (; isProbing; rounds++, await sleep(20)) {
      for (const [role, text] of Object.entries(probes)) {
        await as(role, text).catch(
          ({ message }) => role in probes && failures.push(`${role}: ${message}`),
        );
      }
    }
  })();
  const done = { ok: true, output: expect.any(String) };
  try {
    const adopted = await run("up", { adopt: true });
    expect(adopted).toMatchObject(done);
    expect(adopted.output).toContain('Every login can still connect to "shop"');
    // The first run revokes nothing, and the second what no manifest declares.
    const deletion = "DELETE FROM shop.things WHERE false";
    await as("iam_developer_lee", deletion);
    await kim.query("SELECT FROM shop.things");
    expect(await run("up", { adopt: true })).toMatchObject(done);
    await expect(as("iam_developer_lee", deletion)).rejects.toThrow("permission denied");
    await as("monitor", "SELECT 1");

    delete probes.monitor;
    const closed = await run("up", { adopt: true, publicConnect: false });
    expect(closed).toMatchObject(done);
    expect(closed.output).not.toContain("Every login can still connect");
  } finally {
    isProbing = false;
    await probing;
  }
  expect(failures).toEqual([]);
  expect(rounds).toBeGreaterThan(3);
  // Not kim's: from 16 on she can no longer SET ROLE to her roles, which ends her connections.
  for (const connection of [shop, guest]) await connection.query("SELECT FROM shop.things");
  await expect(as("monitor", "SELECT 1")).rejects.toThrow("permission denied for database");
  expect(
    await run("preview", { adopt: true, publicConnect: false }, { expectNoChanges: true }),
  ).toMatchObject(done);
});

test("a bad file gets its name, line and field, and nothing is deleted", async () => {
  const role =
    "apiVersion: lunar.bank/v1\nkind: CustomRole\nmetadata: { name: audit }\nspec:\n  grants:\n    - privileges: [select]\n";
  const { run, file } = await stackOn(role);
  const { steps } = await run("up", {});
  expect(steps.map(({ name }) => name)).toContain("access/CustomRole/default/audit@default");

  fs.writeFileSync(file, `${role}      tabel: orders\n`);
  const { ok, output } = await run("up", {});
  expect(ok).toBe(false);
  expect(output).toContain(
    `${file}:7:7: spec.grants[0].tabel: is not a known key. Did you mean "table"?`,
  );
  expect(await server.sql("SELECT FROM pg_roles WHERE rolname = 'audit'")).toHaveLength(1);
});
