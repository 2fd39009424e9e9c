// Reads the policies and user mappings that DROP OWNED takes along with a role.

import type { Catalog, Definition, Dependency } from "../plan/catalog";
import { lacksDefinitions } from "../plan/diff/losses";
import { onOneLine, quoteGrantee, quoteName, quoteText } from "../plan/sql/quote";
import { named } from "../util/messages";
import type { Pool } from "./pool";

interface PolicyRow {
  schemaname: string;
  tablename: string;
  policyname: string;
  permissive: string;
  roles: string[];
  cmd: string;
  qual: string | null;
  with_check: string | null;
}

async function readPolicies(pool: Pool, database: string, role: string): Promise<Definition[]> {
  const rows = await pool.read<PolicyRow>(
    database,
    `SELECT schemaname, tablename, policyname, permissive, roles::text[], cmd, qual, with_check
    FROM pg_policies WHERE ${quoteText(role)} = ANY (roles) ORDER BY 1, 2, 3`,
  );
  return rows.map(({ schemaname, tablename, policyname, permissive, roles, cmd, ...checks }) => {
    const policy = `${quoteName(policyname)} ON ${quoteName(schemaname)}.${quoteName(tablename)}`;
    const clause = (keyword: string, expression: string | null): string =>
      expression === null ? "" : ` ${keyword} (${onOneLine(expression)})`;
    return {
      what: `${roles.length > 1 ? "its place in " : ""}the policy ${named(policyname)}`,
      sql:
        `CREATE POLICY ${policy} AS ${permissive} FOR ${cmd} TO ${roles.map(quoteGrantee).join(", ")}` +
        clause("USING", checks.qual) +
        clause("WITH CHECK", checks.with_check),
    };
  });
}

async function readMappings(pool: Pool, database: string, role: string): Promise<Definition[]> {
  // Any option but the remote user's name may be a secret, so its value stays on the server.
  const rows = await pool.read<{ server: string; options: [string, string][] | null }>(
    database,
    `SELECT srvname AS server, (
      SELECT json_agg(ARRAY[option_name, CASE option_name WHEN 'user' THEN option_value ELSE '<hidden>' END])
      FROM pg_options_to_table(umoptions)) AS options
    FROM pg_user_mappings WHERE usename = ${quoteText(role)} ORDER BY 1`,
  );
  return rows.map(({ server, options }) => {
    const list = options?.map(([name, value]) => `${quoteName(name)} ${quoteText(value)}`);
    return {
      what: `the user mapping for ${named(server)}${list ? "" : " (any options are hidden from the admin)"}`,
      sql:
        `CREATE USER MAPPING FOR ${quoteName(role)} SERVER ${quoteName(server)}` +
        (list ? ` OPTIONS (${list.join(", ")})` : ""),
    };
  });
}

/** Adds the definitions to some roles' dependencies. Those that cannot be read stay without. */
export async function readDefinitions(
  pool: Pool,
  catalog: Catalog,
  roles: readonly string[],
): Promise<Catalog> {
  const unread = roles.filter((role) => catalog.dependencies.get(role)?.some(lacksDefinitions));
  if (unread.length === 0) return catalog;
  const defined = async (role: string, dependency: Dependency): Promise<Dependency> => {
    const { database = "", relation } = dependency;
    if (!lacksDefinitions(dependency) || catalog.closed?.includes(database)) return dependency;
    try {
      const read = relation === "pg_policy" ? readPolicies : readMappings;
      return { ...dependency, definitions: await read(pool, database, role) };
    } catch (error) {
      if (await pool.isDatabasesFault(error)) return dependency;
      throw error;
    }
  };
  const dependencies = new Map(catalog.dependencies);
  for (const role of unread) {
    const own = dependencies.get(role) ?? [];
    dependencies.set(role, await Promise.all(own.map((it) => defined(role, it))));
  }
  return { ...catalog, dependencies };
}
