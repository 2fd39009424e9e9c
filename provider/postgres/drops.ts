import type { Catalog } from "../plan/catalog";
import type { ChangeOf } from "../plan/change";
import { authorityOf } from "../plan/role-graph";
import { quoteName, quoteText } from "../plan/sql/quote";
import { counted, named, UserError } from "../util/messages";
import {
  backendsWhere,
  describeBackends,
  endBackends,
  endOwnBackends,
  IS_OWN,
  type Backend,
} from "./backends";
import { withRights } from "./borrow";
import type { Connection } from "./connection";
import { OWNED_LEFTOVERS } from "./read-cluster";

/** A database cannot be dropped while others are connected to it. */
export class DatabaseInUse extends UserError {
  readonly fix = 'Stop them, or set onDelete: "force-drop" and run up first.';

  constructor(database: string, users: readonly Backend[]) {
    super();
    const connections = `${counted(users.length, "connection")}: ${describeBackends(users)}`;
    this.message = `Database ${named(database)} has ${connections}. ${this.fix}`;
  }
}

/**
 * DROP DATABASE runs in no transaction, so the owner cannot be borrowed for it. The admin takes
 * the database over first, and gives it back if the drop fails.
 */
export async function dropDatabase(
  connection: Connection,
  { database, owner, force }: ChangeOf<"dropDatabase">,
  drop: string,
  catalog: Catalog,
): Promise<void> {
  const connected = (): Promise<Backend[]> =>
    backendsWhere(connection, `datname = ${quoteText(database)} AND NOT ${IS_OWN}`);
  const users = force ? [] : await connected();
  if (users.length > 0) {
    throw new DatabaseInUse(database, users);
  }

  const alter = `ALTER DATABASE ${quoteName(database)}`;
  const admin = quoteName(catalog.admin);
  const moves = !authorityOf(catalog).holds(owner);
  const asOwner = (statements: string[]): Promise<unknown> =>
    connection.write(withRights(statements, { needs: [owner] }, catalog));
  await asOwner([
    ...(moves ? [`${alter} OWNER TO ${admin}`] : []),
    `${alter} ALLOW_CONNECTIONS false`,
  ]);
  try {
    if (force) await endBackends(connection, await connected(), catalog);
    await endOwnBackends(connection, database);
    await connection.query(drop, { patient: true });
  } catch (error) {
    const giveBack = [
      `${alter} OWNER TO ${quoteName(owner)}`,
      `GRANT CONNECT ON DATABASE ${quoteName(database)} TO ${admin}`,
    ];
    // If this fails too, the next up or destroy finds the database closed and finishes the job.
    await asOwner([`${alter} ALLOW_CONNECTIONS true`, ...(moves ? giveBack : [])]).catch(
      () => undefined,
    );
    throw error;
  }
}

/** Runs DROP OWNED for a role that owns no data in this database. */
export async function dropLeftovers(
  connection: Connection,
  role: string,
  dropOwned: string,
  catalog: Catalog,
  lockTimeout: number,
): Promise<void> {
  const oid = `(SELECT oid FROM pg_roles WHERE rolname = ${quoteText(role)})`;
  // DROP OWNED would drop a table made since the catalog was read. This fails first, if so.
  const ownsNothing = `
    SELECT 1 / (count(*) = 0)::int FROM pg_shdepend
    WHERE refobjid = ${oid} AND deptype = 'o' AND classid NOT IN ${OWNED_LEFTOVERS}
      AND dbid = (SELECT oid FROM pg_database WHERE datname = current_database())`;
  await connection.write(withRights([ownsNothing, dropOwned], { needs: [role] }, catalog), {
    patient: true,
    lockTimeout,
  });
}
