import { accessTo, login } from "./access";
import { DirectStack, service } from "./direct-stack";
import type { TestServer } from "./postgres";

export const HOSTILE_ROLE = "<img src=x onerror=alert(1)>";
export const HOSTILE_REASON = '=1+1 | `id` @everyone </script><script>alert(2)</script> <!-- "a",b';
export const STOP = "2099-01-05T14:00:00.000Z";
export const LATER = "2099-03-01T09:00:00.000Z";

/** A small managed server for questions: two services, a team, and some work done by hand. */
export async function openHelpDesk(server: TestServer) {
  const { run } = accessTo(server);
  const stack = new DirectStack({ default: server.admin }, "prod", { PGACCESS_ACTOR: "deployer" });
  const services = [...service("orders"), ...service("billing")];
  await stack.up(services);
  await run(
    "orders",
    "orders",
    "CREATE TABLE customers (id int, email text); CREATE TABLE items ()",
  );
  await run("billing", "billing", "CREATE TABLE invoices (); CREATE TABLE cards ()");
  const program = [
    ...services,
    {
      "CustomRole:support": {
        grantRoles: ["orders_read"],
        grants: [
          { database: "billing", table: "invoices", privileges: ["SELECT"], permission: "bills" },
        ],
      },
    },
    {
      ...login("kim", {
        grantRoles: [{ role: "support", reason: "on the desk" }],
        write: [{ database: "orders", reason: "ticket 1234", stop: STOP }],
      }),
      ...login("lee", {
        read: [{ database: "orders", schema: "public", reason: "audit", stop: STOP }],
        owningWrite: [{ database: "billing", reason: "migration", start: STOP, stop: LATER }],
      }),
      ...login(HOSTILE_ROLE, {
        read: [{ database: "orders", reason: HOSTILE_REASON, stop: STOP }],
      }),
    },
  ];
  await stack.up(program);
  await server.sql(
    `CREATE ROLE stray LOGIN PASSWORD 'stray-password';
     GRANT CONNECT ON DATABASE orders TO stray; GRANT SELECT (email) ON customers TO stray`,
    "orders",
  );
  await server.sql("GRANT SELECT ON cards TO support", "billing");
  return { stack, program };
}
