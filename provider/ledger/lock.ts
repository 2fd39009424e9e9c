import { quoteName, quoteText } from "../plan/sql/quote";
import { backendsWhere, describeBackends, type Backend } from "../postgres/backends";
import { APPLICATION_NAME } from "../postgres/client";
import type { Connection } from "../postgres/connection";
import { codeOf, isServerError, sentenceOf, SQLSTATE } from "../postgres/errors";
import { Blocked, waitFor } from "../postgres/lock-waits";
import type { Pool } from "../postgres/pool";
import { addressOf, type LedgerPlace } from "../spec/server";
import { named, UserError } from "../util/messages";
import { migrationsFrom } from "./migrations";
import { describeLedger } from "./place";
import { NO_LEDGER, readTables, schemaSql, type Ledger, type LedgerSchema } from "./read";
import { LedgerWriter } from "./writer";

/** "pgac" and "cess" in ASCII. */
const LOCK_KEY = [0x70676163, 0x63657373] as const;

const FIRST_WAIT_MS = 250;

/** A holder whose machine has vanished loses the lock after a minute, and not after two hours. */
const KEEPALIVES = ["idle = 30", "interval = 10", "count = 3"].map(
  (setting) => `SET LOCAL tcp_keepalives_${setting}`,
);

function cannotCreate(place: LedgerPlace, error: unknown, fix: string): unknown {
  if (!isServerError(error)) return error;
  return new UserError(`${describeLedger(place)} cannot be created. ${sentenceOf(error)} ${fix}`);
}

/** Makes sure that the server takes writes, and that the ledger's database is there. */
export async function prepareLedger(pool: Pool): Promise<void> {
  const place = pool.ledger;
  pool.requirePrimary();
  const [server] = await pool.read<{ owner: string | null; admin: string }>(
    undefined,
    `SELECT session_user AS admin,
      (SELECT pg_get_userbyid(datdba) FROM pg_database
        WHERE datname = ${quoteText(place.database)}) AS owner`,
  );
  if (!server || !place.dedicated || server.owner === server.admin) return;
  if (server.owner !== null) throw notTheAdmin(place, server.owner);
  try {
    const sql = `CREATE DATABASE ${quoteName(place.database)} TEMPLATE template0`;
    await pool.use(undefined, (connection) => connection.query(sql));
  } catch (error) {
    const code = codeOf(error);
    if (code === SQLSTATE.duplicateDatabase || code === SQLSTATE.uniqueViolation) return;
    const fix =
      `A superuser can run \`ALTER ROLE ${quoteName(server.admin)} CREATEDB;\`, ` +
      "or set the server's ledger to a schema in an existing database.";
    throw cannotCreate(place, error, fix);
  }
}

function notTheAdmin(place: LedgerPlace, owner: string): UserError {
  return new UserError(
    `${describeLedger(place)} belongs to ${named(owner)}. ` +
      "All writers to one server share one admin, so connect as that role.",
  );
}

async function takeLock(
  connection: Connection,
  pool: Pool,
  actor: string,
): Promise<LedgerSchema | undefined> {
  const attempt = (...settings: string[]): Promise<LedgerSchema[] | undefined> =>
    connection
      .begin<LedgerSchema>([
        `SET LOCAL application_name = ${quoteText(`${APPLICATION_NAME} for ${actor}`)}`,
        ...KEEPALIVES,
        ...settings,
        `SELECT pg_advisory_xact_lock(${LOCK_KEY.join(", ")})`,
        schemaSql(pool.ledger),
      ])
      .catch((error: unknown) => {
        if (codeOf(error) !== SQLSTATE.lockNotAvailable) throw error;
        return undefined;
      });
  const readHolders = (): Promise<Backend[]> =>
    backendsWhere(
      connection,
      `datname = current_database() AND pid IN (SELECT pid FROM pg_locks
        WHERE locktype = 'advisory' AND granted AND (classid, objid) = (${LOCK_KEY.join(", ")}))`,
    );
  // The first try is brief, so that a long wait can say whom it is for.
  const rows =
    (await attempt(`SET LOCAL lock_timeout = ${FIRST_WAIT_MS}`)) ??
    (await waitFor(await readHolders(), () => attempt()));
  if (rows) return rows[0];
  throw new Blocked(
    `Waited ${pool.server.lockTimeout} s for the lock on ${addressOf(pool.server)}, which ` +
      `${describeBackends(await readHolders()) || "another writer"} holds. Try again, or raise lockTimeout.`,
  );
}

async function upToDate(pool: Pool, schema: LedgerSchema | undefined): Promise<Ledger> {
  const place = pool.ledger;
  if (schema && !schema.isOwn) throw notTheAdmin(place, schema.owner);
  const ledger = schema?.hasTables ? await readTables(pool) : NO_LEDGER;
  const migrations = migrationsFrom(ledger.format, place);
  if (migrations.length === 0) return ledger;
  const create = schema ? [] : [`CREATE SCHEMA ${quoteName(place.schema)}`];
  try {
    await pool.use(place.database, (connection) => connection.write([...create, ...migrations]));
  } catch (error) {
    throw cannotCreate(place, error, "The admin needs CREATE on that database.");
  }
  return readTables(pool);
}

/**
 * Holds the server's one lock while `work` runs. It is a transaction's lock, so that it works
 * through PgBouncer and goes when its holder dies.
 */
export function withLedger<Result>(
  pool: Pool,
  actor: string,
  work: (ledger: Ledger, writer: LedgerWriter) => Promise<Result>,
): Promise<Result> {
  return pool.use(pool.ledger.database, async (connection) => {
    const schema = await takeLock(connection, pool, actor);
    try {
      const ledger = await upToDate(pool, schema);
      return await work(ledger, new LedgerWriter(pool, ledger, () => connection.isOpen));
    } finally {
      await connection.rollBack();
    }
  });
}
