const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const { startServer } = require("../postgres/server");

// pgperms does not know the MAINTAIN of 17.
const VERSION = 16;
const SCHEMA = "app";

const GROUPS = {
  read: ["SELECT"],
  write: ["SELECT", "INSERT", "UPDATE", "DELETE"],
  load: ["INSERT", "TRUNCATE"],
};

const range = (count) => Array.from({ length: count }, (_, index) => index);

/** Each database has three groups, and each user joins one to five groups. */
function fleetOf({ databases, tables, users = 200 }) {
  const names = range(databases).map((index) => `db${index}`);
  const groups = names.flatMap((database) =>
    Object.entries(GROUPS).map(([level, privileges]) => {
      return { name: `${database}_${level}`, database, level, privileges };
    }),
  );
  const people = range(users).map((index) => {
    const picks = range((index % 5) + 1).map(
      (pick) => groups[(index * 7 + pick * 31) % groups.length],
    );
    return { name: `user${index}`, groups: [...new Set(picks)] };
  });
  return { databases: names, tables, groups, users: people };
}

/** Makes tables `t<from>` to `t<to - 1>`, in batches that fit the lock table. */
async function createTables(server, database, { from = 0, to, owner }) {
  const setRole = owner ? `SET ROLE ${owner}; ` : "";
  await server.sql(`${setRole}CREATE SCHEMA IF NOT EXISTS ${SCHEMA}`, database);
  for (let start = from; start < to; start += 1000) {
    const batch = range(Math.min(1000, to - start)).map(
      (index) => `CREATE TABLE ${SCHEMA}.t${start + index} (id int, amount int)`,
    );
    await server.sql(setRole + batch.join(";"), database);
  }
  await server.sql("VACUUM ANALYZE pg_class, pg_attribute, pg_type, pg_depend", database);
}

/** Runs `work` on a new server, with no background work to disturb it. */
async function withServer(work) {
  const settings = { autovacuum: "off", shared_buffers: "512MB", max_locks_per_transaction: 64 };
  const server = await startServer({ version: VERSION, settings });
  try {
    return await work(server);
  } finally {
    await server.stop();
  }
}

/** The fleet's databases and tables, with no role and no grant. */
async function buildBare(server, { databases: [first, ...others], tables }) {
  await server.sql(`CREATE DATABASE ${first}`);
  await createTables(server, first, { to: tables });
  for (const name of others) await server.sql(`CREATE DATABASE ${name} TEMPLATE ${first}`);
}

/** Saves the server's files, and gives a function that brings them back. */
async function saveServer(server, databases) {
  const saved = `${server.dataDirectory}.saved`;
  await server.pause();
  execFileSync("cp", ["-a", server.dataDirectory, saved]);
  await server.resume();
  return async () => {
    await server.pause();
    fs.rmSync(server.dataDirectory, { recursive: true });
    execFileSync("cp", ["-a", saved, server.dataDirectory]);
    await server.resume();
    // The first connection after a start rebuilds a database's caches.
    for (const database of databases) await server.sql("SELECT count(*) FROM pg_class", database);
  };
}

/** Throws unless PostgreSQL says that the roles have exactly the fleet's access. */
async function checkAccess(server, fleet, tool) {
  const memberships = await server.sql(`
    SELECT member::regrole || ' in ' || roleid::regrole AS line FROM pg_auth_members
    WHERE member::regrole::text ~ '^user' AND inherit_option`);
  const found = memberships.map(({ line }) => line);
  for (const database of fleet.databases) {
    const rows = await server.sql(
      `SELECT concat_ws(' ', grantee::regrole, privilege_type, count(*)) AS line
      FROM pg_class, aclexplode(relacl)
      WHERE relnamespace = '${SCHEMA}'::regnamespace AND grantee <> relowner
        AND has_schema_privilege(grantee, relnamespace, 'USAGE')
      GROUP BY grantee, privilege_type`,
      database,
    );
    found.push(...rows.map(({ line }) => line));
  }
  const wanted = [
    ...fleet.users.flatMap(({ name, groups }) => groups.map((it) => `${name} in ${it.name}`)),
    ...fleet.groups.flatMap((it) =>
      it.privileges.map((word) => `${it.name} ${word} ${fleet.tables}`),
    ),
  ];
  if (found.sort().join() !== wanted.sort().join()) {
    throw new Error(`${tool} ended with other access than the fleet's.`);
  }
}

module.exports = { buildBare, checkAccess, createTables, fleetOf, saveServer, SCHEMA, withServer };
