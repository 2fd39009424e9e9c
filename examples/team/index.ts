// Needs two servers in the stack config: pgaccess:servers.default and pgaccess:servers.analytics.
import * as pg from "pulumi-pgaccess";

const orders = new pg.ServiceDatabase("orders");
const events = new pg.ServiceDatabase("events", { server: "analytics" });

const developers = new pg.Team("developers", {
  rolePrefix: "dev_",
  limits: { write: { maxDuration: "8h" }, owningWrite: false },
  members: {
    alice: {
      generatePassword: true,
      read: [
        { allDatabases: true, reason: "developer" },
        { database: events.name, server: "analytics", reason: "builds the sales dashboard" },
      ],
    },
    bob: {
      generatePassword: true,
      read: [{ database: orders.name, reason: "support" }],
      // `pgaccess watch` opens and closes this on time, with no deploy.
      write: [
        {
          database: orders.name,
          reason: "ticket 1234",
          start: "2027-01-05T10:00:00Z",
          stop: "2027-01-05T14:00:00Z",
        },
      ],
    },
  },
});

export const ordersUrl = orders.url;
export const eventsUrl = events.url;
export const passwords = {
  alice: developers.users.alice.default.password,
  aliceOnAnalytics: developers.users.alice.analytics.password,
  bob: developers.users.bob.default.password,
};
