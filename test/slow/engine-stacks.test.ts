import { useStacks } from "../support/engine";
import { succeeded } from "../support/engine-checks";
import { useServer } from "../support/postgres";

const server = useServer();
const createStack = useStacks();

const IMPORT = 'import * as pg from "pulumi-pgaccess";';

test("stacks on one server: a reader of all databases, and an application's URL", async () => {
  const people = await createStack({
    project: "people",
    env: server.env,
    program: `${IMPORT}
      new pg.User("kim", { password: "kim", read: [{ allDatabases: true, reason: "analyst" }] });`,
  });
  await succeeded(people.up());

  // This one finds the server in its config, not in the environment.
  const { password, ...address } = server.admin;
  const services = await createStack({
    project: "services",
    config: { "pgaccess:servers": { default: address } },
    program: `${IMPORT} export const { url } = new pg.ServiceDatabase("orders");`,
  });
  await services.setConfig("pgaccess:servers.default.password", password, {
    secret: true,
    path: true,
  });
  const { url } = (await succeeded(services.up())).outputs;

  const application = await createStack({
    project: "application",
    backend: services.backend,
    program: `
      import * as pulumi from "@pulumi/pulumi";
      import { Client } from "pg";

      const url = new pulumi.StackReference("${services.reference}").requireOutput("url");
      export const migratedAs = url.apply(async (connectionString) => {
        const client = new Client({ connectionString });
        await client.connect();
        await client.query("CREATE TABLE invoices AS SELECT 7 AS id");
        return (await client.query("SELECT user").finally(() => client.end())).rows[0].user;
      });`,
  });
  expect((await succeeded(application.up())).outputs).toEqual({ migratedAs: "orders" });

  const asKim = (sql) => server.as("kim", "kim", "orders", sql);
  expect(await asKim("SELECT id FROM invoices")).toEqual([{ id: 7 }]);
  await expect(asKim("DELETE FROM invoices")).rejects.toMatchObject({ code: "42501" });
  await succeeded(people.preview({ expectNoChanges: true }));

  for (const stack of [services, application]) {
    const state = JSON.stringify(await stack.exportState());
    expect(state).not.toContain(new URL(url).password);
    expect(state).not.toContain(password);
  }

  await succeeded(services.destroy());
  await expect(asKim("SELECT")).rejects.toMatchObject({ code: "42501" });
  await succeeded(people.preview({ expectNoChanges: true }));
}, 900_000);
