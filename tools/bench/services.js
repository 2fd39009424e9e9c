const { createTables } = require("./fleet");

/** The fleet's people, as a `Team`'s members. */
function membersOf({ users }) {
  const entries = (groups, levels) =>
    groups
      .filter(({ level }) => levels.includes(level))
      .map(({ database }) => ({ database, reason: "bench" }));
  return Object.fromEntries(
    users.map(({ name, groups }) => [
      name,
      { read: entries(groups, ["read"]), write: entries(groups, ["write", "load"]) },
    ]),
  );
}

/** Each service's migration. */
async function migrate(server, { databases, tables }) {
  for (const database of databases)
    await createTables(server, database, { to: tables, owner: database });
  await server.sql("VACUUM ANALYZE pg_shdepend");
}

module.exports = { membersOf, migrate };
