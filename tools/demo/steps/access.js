const assert = require("node:assert/strict");
const { randomUUID } = require("node:crypto");
const { DATABASE, may, passwordsOf } = require("../logins");
const { say, show, table } = require("../terminal");

const MIGRATION = "CREATE TABLE invoices (id serial, total numeric);";

// Each needs more than the one before it.
const TRIALS = {
  connect: "SELECT",
  SELECT: "SELECT FROM invoices",
  INSERT: "INSERT INTO invoices (total) VALUES (1)",
  ALTER: "ALTER TABLE invoices ADD note text",
};

// `reach` is how many of the trials must succeed. A login that the program lacks is made here.
const LOGINS = [
  { user: "orders", role: "(the owner)", reach: 4 },
  { user: "maintainer", role: "orders_readowningwrite", reach: 4 },
  { user: "writer", role: "orders_readwrite", reach: 3 },
  { user: "alice", role: "orders_read", reach: 2 },
  { user: "stranger", reach: 0 },
];

async function withLogin(server, { user, role }, work) {
  const asAdmin = (sql) => server.as(server.admin.user, server.admin.password, "postgres", sql);
  const password = randomUUID();
  await asAdmin(
    `CREATE ROLE ${user} LOGIN PASSWORD '${password}' ${role ? `IN ROLE ${role}` : ""}`,
  );
  return work(password).finally(() => asAdmin(`DROP ROLE ${user}`));
}

async function tryAll(server, { user, reach }, password) {
  const results = [];
  for (const sql of Object.values(TRIALS)) results.push(await may(server, user, password, sql));
  const promised = results.map((_, index) => index < reach);
  assert.deepEqual(results, promised, `${user} does not have the access of its role.`);
  return results;
}

module.exports = {
  title: "Who may do what",
  async run({ server, stack }) {
    const passwords = await passwordsOf(stack);
    say("The service logs in and runs a migration:");
    say();
    show([MIGRATION]);
    await server.as("orders", passwords.orders, DATABASE, MIGRATION);

    const rows = [["login", "role", ...Object.keys(TRIALS)]];
    for (const login of LOGINS) {
      const trial = (password) => tryAll(server, login, password);
      const known = passwords[login.user];
      const results = await (known ? trial(known) : withLogin(server, login, trial));
      rows.push([login.user, login.role ?? "(none)", ...results]);
    }
    say();
    say(
      "With no further up, each login below tries the new table. All but orders and alice are " +
        "made for this trial alone.",
    );
    say();
    table(rows);
  },
};
