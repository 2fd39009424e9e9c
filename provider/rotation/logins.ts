// Asks the server about the logins of a pair.

import type { Catalog } from "../plan/catalog";
import { LoginRefused, SQLSTATE } from "../postgres/errors";
import { withPool, type Pool } from "../postgres/pool";
import type { ServerSpec } from "../spec/server";
import { named, UserError } from "../util/messages";
import type { RotationState } from "./steps";

/** The server sends these only once it has accepted the password. */
const AFTER_AUTHENTICATION: unknown[] = [
  SQLSTATE.insufficientPrivilege,
  SQLSTATE.tooManyConnections,
];

/** The number of connections, by login. */
export async function readConnections(pool: Pool): Promise<Map<string, number>> {
  const rows = await pool.read<{ login: string; count: number }>(
    undefined,
    "SELECT usename AS login, count(*)::int FROM pg_stat_activity WHERE usename IS NOT NULL GROUP BY 1",
  );
  return new Map(rows.map(({ login, count }) => [login, count]));
}

async function isAccepted(
  admin: ServerSpec,
  { username, password }: RotationState,
): Promise<boolean> {
  if (username === undefined || password === undefined) return false;
  const server = {
    ...admin,
    user: username,
    password,
    iamAuth: undefined,
    passwordSecret: undefined,
  };
  try {
    await withPool(server, (pool) => pool.use(undefined, () => Promise.resolve()));
    return true;
  } catch (error) {
    if (!(error instanceof LoginRefused)) throw error;
    return AFTER_AUTHENTICATION.includes(error.code);
  }
}

/**
 * Logs in with the new credentials. The server may refuse this machine whatever the password, so a
 * refusal counts only if the old credentials get in.
 */
export async function proveLogin(
  admin: ServerSpec,
  { from, to, owner }: { from: RotationState; to: RotationState; owner: string },
  { databases }: Catalog,
): Promise<void> {
  const { name: database = admin.database } =
    [...databases.values()].find((it) => it.owner === owner && it.allowsConnections) ?? {};
  const server = { ...admin, database };
  if (to.password === undefined || (await isAccepted(server, to))) return;
  if (!(await isAccepted(server, from))) return;
  throw new UserError(
    `rotation: the server lets ${named(from.username ?? "")} in and refuses ${named(to.username ?? "")}, ` +
      "so the outputs stay as they are. Allow both logins in pg_hba.conf, and connect the admin " +
      "past any pooler that keeps its own list of passwords.",
  );
}
