import { randomBytes } from "node:crypto";
import { quoteName } from "../plan/sql/quote";
import type { Connection } from "../postgres/connection";
import { dropDatabase } from "../postgres/drops";
import { sentenceOf } from "../postgres/errors";
import type { Pool } from "../postgres/pool";
import { readCluster } from "../postgres/read-cluster";
import { SELF_TEST_NAME } from "../spec/self-test-name";
import { ROLE_SUFFIXES } from "../spec/service";
import { isDefined, unique } from "../util/collections";
import { named } from "../util/messages";

/** "pg" in ASCII. With a run's id after it, it is the key of that run's advisory lock. */
const LOCK_PREFIX = "7067";

/** The names of all that one run makes. They hold its id, by which a later run finds them. */
export class Scratch {
  /** The service's database, and its owner. */
  readonly service: string;
  readonly ledger: string;
  readonly person: string;
  readonly admin: string;
  readonly iamLogin: string;

  constructor(readonly id = randomBytes(6).toString("hex")) {
    this.service = `pgaccess_selftest_${id}`;
    this.ledger = `${this.service}_ledger`;
    this.person = `${this.service}_person`;
    this.admin = `${this.service}_admin`;
    this.iamLogin = `${this.service}_iam`;
  }

  /**
   * Marks the run as alive for as long as the connection lasts. False if another connection has
   * done so. A lock counts only within its database, so those of the others are looked up.
   */
  async lock(connection: Connection): Promise<boolean> {
    const key = `x'${LOCK_PREFIX}${this.id}'::bigint`;
    const [row] = await connection.begin<{ isFree: boolean }>([
      `SELECT pg_try_advisory_xact_lock(${key}) AND NOT EXISTS (
        SELECT FROM pg_locks WHERE locktype = 'advisory' AND pid <> pg_backend_pid()
          AND (classid::bigint << 32 | objid::bigint) = ${key}) AS "isFree"`,
    ]);
    return row?.isFree === true;
  }

  /**
   * Drops whatever of it exists, and says what could not be dropped. It goes by name and not
   * through the reconciler, since it must also work where the test has shown that to fail.
   */
  async remove(pool: Pool): Promise<string[]> {
    const catalog = await readCluster(pool, []);
    const left: string[] = [];
    const drop = (what: string, work: (it: Connection) => Promise<unknown>): Promise<unknown> =>
      pool.use(undefined, work).catch((error: unknown) => {
        left.push(`${what} could not be dropped. ${sentenceOf(error)}`);
      });

    for (const database of [this.service, this.ledger]) {
      const owner = catalog.databases.get(database)?.owner;
      if (owner === undefined) continue;
      const cause = { claims: [], declared: true };
      const change = { type: "dropDatabase", database, owner, force: true, cause } as const;
      const sql = `DROP DATABASE IF EXISTS ${quoteName(database)}`;
      await drop(`Database ${named(database)}`, (it) => dropDatabase(it, change, sql, catalog));
    }
    // The IAM login goes before the scratch admin, which is the grantor of its membership.
    const serviceRoles = Object.values(ROLE_SUFFIXES).map((suffix) => this.service + suffix);
    for (const role of [this.iamLogin, this.admin, this.person, ...serviceRoles, this.service]) {
      if (!catalog.roles.has(role)) continue;
      await drop(`Role ${named(role)}`, (it) => it.write([`DROP ROLE ${quoteName(role)}`]));
    }
    return left;
  }
}

/** Runs `work` while the run is marked as alive. It does not if another connection has the mark. */
export async function withLock<Result>(
  pool: Pool,
  scratch: Scratch,
  work: () => Promise<Result>,
): Promise<Result | undefined> {
  const connection = await pool.connector.connect(pool.server.database);
  try {
    return (await scratch.lock(connection)) ? await work() : undefined;
  } finally {
    await connection.close();
  }
}

/** Removes what killed runs left, and leaves those alone that are running. Returns notes on it. */
export async function clearLeftovers(pool: Pool): Promise<string[]> {
  const { roles, databases } = await readCluster(pool, []);
  const ids = [...roles.keys(), ...databases.keys()].map((name) => SELF_TEST_NAME.exec(name)?.[1]);
  const notes: string[] = [];
  for (const id of unique(ids.filter(isDefined))) {
    const scratch = new Scratch(id);
    const left = await withLock(pool, scratch, () => scratch.remove(pool));
    if (left?.length === 0) notes.push(`Removed what an earlier run left (${scratch.service}).`);
    notes.push(...(left ?? []));
  }
  return notes;
}
