// `pgaccess doctor`: checks the connection, the admin, the ledger and the watcher, and names fixes.

import { NO_LEDGER, readLedger } from "../ledger/read";
import { readCluster } from "../postgres/read-cluster";
import type { Session } from "../reconciler/session";
import { isLive, SyncPass } from "../reconciler/sync-pass";
import { readConnections } from "../rotation/logins";
import { pairNotices } from "../rotation/notices";
import { addressOf } from "../spec/server";
import { named, UserError } from "../util/messages";
import { fault, ok, warning, type Check } from "./check";
import { checkDrift, checkLedger, checkWatcher } from "./ledger-checks";
import { checkAdmin, checkTls, checkVersion } from "./server-checks";

/** A `UserError` says what is wrong, and then what to do. */
function faultOf(check: string, error: unknown): Check {
  if (!(error instanceof UserError)) throw error;
  const [message = "", fix = "Try again."] = error.message.split(/(?<=\.) (?=[A-Z])(.*)/s);
  return fault(check, message, fix);
}

/** Looks at a server as the other commands would meet it. It only reads. */
export async function diagnose(session: Session): Promise<Check[]> {
  const { pool } = session;
  const { server } = pool;
  let isEncrypted: boolean;
  try {
    isEncrypted = await pool.use(undefined, (it) => Promise.resolve(it.isEncrypted));
  } catch (error) {
    return [faultOf("connection", error)];
  }
  const catalog = await readCluster(pool, []);
  let ledger = NO_LEDGER;
  let ofLedger: Check[];
  // A login that cannot read the ledger may not be the admin, and must not be told to become one.
  let knowsAdmin = true;
  try {
    ledger = await readLedger(pool);
    ofLedger = checkLedger(ledger, pool.ledger, catalog.admin);
  } catch (error) {
    ofLedger = [faultOf("ledger", error)];
    knowsAdmin = false;
  }
  const admin = ledger.admin ?? catalog.admin;
  const checks = [
    ok("connection", `${addressOf(server)} lets ${named(catalog.admin)} in.`),
    checkTls(server, isEncrypted),
    checkVersion(catalog),
    ...(knowsAdmin
      ? checkAdmin({ ...catalog, admin }, ledger.claims, server.iamAuth !== undefined)
      : []),
    ...ofLedger,
  ];
  if (ledger.format === 0) return checks;
  const pending = await new SyncPass(session, ledger).preview(ledger.claims.filter(isLive));
  const rotations = pairNotices(ledger.claims, await readConnections(pool), pending.now).map(
    ({ message, fix }) => warning("rotation", message, fix),
  );
  return [...checks, ...checkDrift(pending), checkWatcher(ledger, pending), ...rotations];
}
