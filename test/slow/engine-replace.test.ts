import { setTimeout as sleep } from "node:timers/promises";
import { useStacks } from "../support/engine";
import { changesOf, refused, succeeded } from "../support/engine-checks";
import { useServer } from "../support/postgres";

const server = useServer();
const createStack = useStacks();

const IMPORT = 'import * as pg from "pulumi-pgaccess";';

/** Runs `work` while a client that logs in afresh each time reads. Gives what the client suffered. */
async function failuresDuring(read: () => Promise<unknown>, work: () => Promise<void>) {
  const failures: string[] = [];
  let isDone = false;
  const reading = (async () => {
    for (; !isDone; await sleep(50)) await read().catch(({ message }) => failures.push(message));
  })();
  await work().finally(() => ((isDone = true), reading));
  return failures;
}

test("replacing and renaming resources never fails a reader's query", async () => {
  await server.as("admin", server.admin.password, "postgres", "CREATE DATABASE shop");
  await server.as("admin", server.admin.password, "shop", "CREATE TABLE a (); CREATE TABLE b ()");
  const program = (suffix, table) => `${IMPORT}
    const kim = new pg.User("user${suffix}", { name: "kim", password: "kim" });
    new pg.Grant("grant${suffix}", {
      role: kim.name, database: "shop", table: ${JSON.stringify(table)}, privileges: ["SELECT"],
    });`;
  const stack = await createStack({ program: program("", ["a"]), env: server.env });
  await succeeded(stack.up());
  const read = (table) => server.as("kim", "kim", "shop", `SELECT FROM ${table}`);

  const failures = await failuresDuring(
    () => read("a"),
    async () => {
      const replaced = await succeeded(stack.up({ replace: ["**::grant", "**::user"] }));
      expect(changesOf(replaced)).toEqual(
        expect.arrayContaining(["delete-replaced Grant grant", "delete-replaced User user"]),
      );

      stack.setProgram(program("2", ["a", "b"]));
      expect(changesOf(await succeeded(stack.up()))).toEqual([
        "create Grant grant2",
        "create User user2",
        "delete Grant grant",
        "delete User user",
      ]);
    },
  );

  expect(failures).toEqual([]);
  await read("a, b");
  await succeeded(stack.preview({ expectNoChanges: true }));
}, 900_000);

test("a service keeps its password through a rename, and when it becomes an RdsDatabase", async () => {
  const program = (service) => `${IMPORT} export const { password } = ${service};`;
  const stack = await createStack({
    program: program('new pg.ServiceDatabase("orders")'),
    env: server.env,
  });
  const { password } = (await succeeded(stack.up())).outputs;

  const failures = await failuresDuring(
    () => server.as("orders", password, "orders", "SELECT"),
    async () => {
      expect(await refused(stack.up({ replace: "**::orders-owner" }))).toMatch(/passwordVersion/);

      stack.setProgram(program('new pg.ServiceDatabase("sales", { name: "orders" })'));
      expect(await refused(stack.preview())).toMatch(/alias/);
      // This leaves the component in the state under both names.
      expect(await refused(stack.up())).toMatch(/alias/);

      stack.setProgram(
        program(
          'new pg.ServiceDatabase("sales", { name: "orders" }, { aliases: [{ name: "orders" }] })',
        ),
      );
      expect((await succeeded(stack.up())).outputs).toEqual({ password });
      await succeeded(stack.preview({ expectNoChanges: true }));

      stack.setProgram(
        program(`new (require("pulumi-pgaccess/aws").RdsDatabase)(
          "sales",
          {
            name: "orders",
            instance: { arn: "arn:aws:rds:us-east-1:123456789012:db:main", resourceId: "db-A1" },
          },
          { aliases: [{ type: "pgaccess:index:ServiceDatabase" }] },
        )`),
      );
      const converted = await succeeded(stack.up());
      expect(converted.outputs).toEqual({ password });
      expect(converted.changes.delete).toBeUndefined();
    },
  );

  expect(failures).toEqual([]);
}, 900_000);

test("a changed name replaces a role, and is refused for a database", async () => {
  const program = (user, database) => `${IMPORT}
    new pg.User("person", { name: "${user}", password: "same" });
    new pg.Database("data", { name: "${database}" });`;
  const stack = await createStack({ program: program("kim", "shop"), env: server.env });
  await succeeded(stack.up());

  stack.setProgram(program("lee", "shop"));
  await succeeded(stack.up());
  await server.as("lee", "same", "postgres", "SELECT");
  expect(await server.sql("SELECT FROM pg_roles WHERE rolname = 'kim'")).toEqual([]);

  stack.setProgram(program("lee", "store"));
  expect(await refused(stack.preview())).toContain('name: "shop" cannot be changed.');
}, 900_000);
