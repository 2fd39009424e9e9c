const DATABASE = "orders";
const INSUFFICIENT_PRIVILEGE = "42501";

/** The passwords of the quickstart's two logins, from the stack's outputs. */
async function passwordsOf(stack) {
  const { databaseUrl, alicePassword } = await stack.outputs();
  return { orders: decodeURIComponent(new URL(databaseUrl).password), alice: alicePassword };
}

/** Logs in and says whether the server allows `sql`. Nothing is kept. */
async function may(server, user, password, sql) {
  try {
    await server.as(user, password, DATABASE, `BEGIN; ${sql}; ROLLBACK`);
    return true;
  } catch (error) {
    if (error.code === INSUFFICIENT_PRIVILEGE) return false;
    throw error;
  }
}

module.exports = { DATABASE, may, passwordsOf };
