import type { Catalog } from "../plan/catalog";
import { authorityOf } from "../plan/role-graph";
import { quoteText } from "../plan/sql/quote";
import { withRights } from "./borrow";
import type { Connection } from "./connection";
import { OWNED_LEFTOVERS } from "./read-cluster";

/** Runs DROP OWNED for a role that owns no data in this database. */
export async function dropLeftovers(
  connection: Connection,
  role: string,
  dropOwned: string,
  catalog: Catalog,
  lockTimeout: number,
): Promise<void> {
  const oid = `(SELECT oid FROM pg_roles WHERE rolname = ${quoteText(role)})`;
  // Only a table's owner may take a role out of its policies.
  const tables = await connection.read<{ owner: string }>(`
    SELECT DISTINCT pg_get_userbyid(relowner) AS owner
    FROM pg_policy JOIN pg_class c ON c.oid = polrelid WHERE ${oid} = ANY (polroles)`);
  const authority = authorityOf(catalog);
  const owners = tables.map(({ owner }) => owner).filter((owner) => authority.canActAs(owner));
  // DROP OWNED would drop a table made since the catalog was read. This fails first, if so.
  const ownsNothing = `
    SELECT 1 / (count(*) = 0)::int FROM pg_shdepend
    WHERE refobjid = ${oid} AND deptype = 'o' AND classid NOT IN ${OWNED_LEFTOVERS}
      AND dbid = (SELECT oid FROM pg_database WHERE datname = current_database())`;
  await connection.write(
    withRights([ownsNothing, dropOwned], { needs: [role, ...owners] }, catalog),
    { patient: true, lockTimeout },
  );
}
