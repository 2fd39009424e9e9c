import { useStacks } from "../support/engine";
import { changesOf, succeeded } from "../support/engine-checks";
import { useServer } from "../support/postgres";

const server = useServer({ settings: { log_statement: "all" } });
const createStack = useStacks();

const PASSWORD = "given-password-4711";
const DENIED = { code: "42501" };

const program = (edited: boolean) => `
  import * as pg from "pulumi-pgaccess";

  const app = new pg.User("app", { generatePassword: true, exclusive: false });
  const shop = new pg.Database("shop", { owner: app.name, connectionLimit: ${edited ? 40 : 20} });
  const staff = new pg.CustomRole("staff", {
    grants: [{ database: shop.name, privileges: ["SELECT", ${edited ? '"UPDATE"' : ""}] }],
  });
  const kim = new pg.User("kim", {
    password: "${PASSWORD}",
    grantRoles: [staff.name],
    settings: { statement_timeout: "${edited ? "7s" : "5s"}" },
  });
  new pg.Grant("kim-adds", {
    role: kim.name,
    database: shop.name,
    privileges: ["${edited ? "DELETE" : "INSERT"}"],
  });
  export const appPassword = app.password;
`;

const asKim = (sql) => server.as("kim", PASSWORD, "shop", sql);
const FOUR_UPDATES = [
  "update CustomRole staff",
  "update Database shop",
  "update Grant kim-adds",
  "update User kim",
];

test("a stack's whole life, from the first up to taking its data back", async () => {
  const stack = await createStack({ program: program(false), env: server.env });

  // The first up.
  const first = await succeeded(stack.up());
  const { appPassword } = first.outputs;
  const asApp = (sql) => server.as("app", appPassword, "shop", sql);
  await asApp("CREATE TABLE items (id int)");
  await asKim("INSERT INTO items VALUES (1), (2)");
  await expect(asKim("UPDATE items SET id = id")).rejects.toMatchObject(DENIED);

  // With nothing to change, a preview has nothing of ours to say.
  const quiet = await succeeded(stack.preview({ expectNoChanges: true }));
  expect(quiet.output).not.toMatch(/Diagnostics|--|GRANT/);

  // An edit of each of the four resources.
  stack.setProgram(program(true));
  expect(changesOf(await succeeded(stack.up()))).toEqual(FOUR_UPDATES);
  await asKim("UPDATE items SET id = id; DELETE FROM items WHERE id = 2");
  await expect(asKim("INSERT INTO items VALUES (3)")).rejects.toMatchObject(DENIED);
  expect(
    await asKim(`SELECT current_setting('statement_timeout') AS timeout, datconnlimit
                 FROM pg_database WHERE datname = 'shop'`),
  ).toEqual([{ timeout: "7s", datconnlimit: 40 }]);

  // One privilege granted by hand, and one revoked.
  await asApp("GRANT TRUNCATE ON items TO kim; REVOKE SELECT ON items FROM staff");
  const drift = await succeeded(stack.preview());
  expect(drift.output).toMatch(/REVOKE TRUNCATE ON .* FROM "kim";/);
  expect(drift.output).toMatch(/GRANT SELECT ON .* TO "staff";/);
  await expect(asKim("SELECT FROM items")).rejects.toMatchObject(DENIED);
  await succeeded(stack.up());
  await expect(asKim("TRUNCATE items")).rejects.toMatchObject(DENIED);
  expect(await asKim("SELECT id FROM items")).toEqual([{ id: 1 }]);

  const refresh = await succeeded(stack.refresh({ expectNoChanges: true }));
  expect(refresh.outputs).toEqual({ appPassword });
  expect(refresh.output).not.toContain("differs");

  const state = JSON.stringify(await stack.exportState());
  expect(server.log()).toContain("SCRAM-SHA-256$");
  for (const password of [PASSWORD, appPassword, server.admin.password]) {
    for (const text of [state, server.log(), first.output]) expect(text).not.toContain(password);
  }

  // A destroy ends all access and keeps the data.
  await succeeded(stack.destroy());
  await expect(asKim("SELECT")).rejects.toMatchObject({ code: "28P01" });
  await expect(asApp("SELECT")).rejects.toMatchObject({ code: "28P01" });
  expect(await server.sql("SELECT id FROM items", "shop")).toEqual([{ id: 1 }]);

  // The same stack takes it back, with no adopt.
  const { outputs } = await succeeded(stack.up());
  await server.as("app", outputs.appPassword, "shop", "ALTER TABLE items ADD note text");
  expect(await asKim("SELECT id FROM items")).toEqual([{ id: 1 }]);
  await succeeded(stack.preview({ expectNoChanges: true }));
}, 900_000);
