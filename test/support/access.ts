import type { TestServer } from "./postgres";

/** The password that tests give a login. */
export const passwordOf = (role) => `${role}-password`;

/** The args of a `User` that tests can log in as. */
export const login = (role, args = {}) => ({
  [`User:${role}`]: { password: passwordOf(role), ...args },
});

const DENIED = ["42501", "28P01", "28000"];
const CUT_OFF = /terminat|ECONNRESET|EPIPE|connection error/;

/** Real logins to one server. */
export function accessTo(server: TestServer) {
  const run = (role, database, sql) => server.as(role, passwordOf(role), database, sql);
  /** False only when PostgreSQL denies it: any other error fails the test. */
  const can = (role, database, sql = "SELECT 1") =>
    run(role, database, sql)
      // A watcher may end the login's connections just as it tries.
      .catch((error) =>
        CUT_OFF.test(error.message) ? run(role, database, sql) : Promise.reject(error),
      )
      .then(
        () => true,
        (error) => (DENIED.includes(error.code) ? false : Promise.reject(error)),
      );
  const exists = async (role) =>
    (await server.sql("SELECT 1 FROM pg_roles WHERE rolname = $1", "postgres", [role])).length > 0;
  return { run, can, exists };
}

/** Runs a query over and over until `stop`, which returns the count and the errors. */
export function inLoop(client, sql) {
  const result = { count: 0, errors: [] };
  let isRunning = true;
  const done = (async () => {
    while (isRunning) {
      await client.query(sql).catch((error) => result.errors.push(error.message));
      result.count += 1;
    }
  })();
  return async () => {
    isRunning = false;
    await done;
    return result;
  };
}
