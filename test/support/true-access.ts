import { privilegesOf } from "../../provider/spec/object-kinds";
import type { TestServer } from "./postgres";

/** One privilege of one role on one object, as a line that can be sorted and compared. */
export function accessLine(role, privilege, kind, ...names: (string | null | undefined)[]): string {
  return [role, privilege, kind, ...names.filter((name) => name != null)].join(" | ");
}

const OBJECTS = `
  SELECT 'database' AS kind, oid, NULL::oid AS namespace, NULL::text AS parent,
    datname::text AS name, datdba AS owner
  FROM pg_database WHERE datname = current_database()
  UNION ALL SELECT 'schema', oid, NULL, NULL, nspname, nspowner FROM pg_namespace
    WHERE nspname !~ '^pg_|^information_schema$'
  UNION ALL SELECT CASE relkind WHEN 'S' THEN 'sequence' ELSE 'table' END, oid, relnamespace, NULL,
    relname, relowner FROM pg_class WHERE oid >= 16384 AND relkind IN ('r', 'p', 'v', 'm', 'S')
  UNION ALL SELECT 'column', c.oid, relnamespace, relname, attname, NULL FROM pg_class c
    JOIN pg_attribute ON attrelid = c.oid WHERE c.oid >= 16384 AND attacl IS NOT NULL
  UNION ALL SELECT 'routine', oid, pronamespace, NULL,
    quote_ident(proname) || '(' || oidvectortypes(proargtypes) || ')', proowner
    FROM pg_proc WHERE oid >= 16384
  UNION ALL SELECT 'type', oid, typnamespace, NULL, typname, typowner FROM pg_type
    WHERE oid >= 16384 AND typtype = 'e'`;

export const TRUE_KINDS = [
  "database",
  "schema",
  "table",
  "column",
  "sequence",
  "routine",
  "type",
] as const;

/**
 * What PostgreSQL itself says that roles can do in a database, as sorted `accessLine`s of the
 * schema, the table (of a column) and the name. Only columns with grants of their own are listed.
 */
export async function trueAccess(server: TestServer, database: string, roles: string[]) {
  const privileges = TRUE_KINDS.flatMap((kind) =>
    [...privilegesOf(kind, server.version), "OWN"].map((privilege) => ({ kind, privilege })),
  );
  const rows = await server.sql(
    `WITH actors AS MATERIALIZED (
       SELECT r.rolname AS role, a.oid AS actor FROM pg_roles r, pg_roles a
       WHERE r.rolname = ANY ($1) AND has_database_privilege(r.oid, current_database(), 'CONNECT')
         AND pg_has_role(r.oid, a.oid, '${server.version >= 16 ? "SET" : "MEMBER"}'))
     SELECT DISTINCT role, privilege, kind, nspname, parent, name
     FROM (${OBJECTS}) o JOIN json_to_recordset($2) p(kind text, privilege text) USING (kind)
     LEFT JOIN pg_namespace n ON n.oid = namespace CROSS JOIN actors
     WHERE (namespace IS NULL OR has_schema_privilege(actor, namespace, 'USAGE')) AND CASE
       WHEN privilege = 'OWN' THEN pg_has_role(actor, owner, 'USAGE')
       WHEN kind = 'database' THEN has_database_privilege(actor, o.oid, privilege)
       WHEN kind = 'schema' THEN has_schema_privilege(actor, o.oid, privilege)
       WHEN kind = 'table' THEN has_table_privilege(actor, o.oid, privilege)
       WHEN kind = 'column' THEN has_column_privilege(actor, o.oid, name, privilege)
       WHEN kind = 'sequence' THEN has_sequence_privilege(actor, o.oid, privilege)
       WHEN kind = 'routine' THEN has_function_privilege(actor, o.oid, privilege)
       WHEN kind = 'type' THEN has_type_privilege(actor, o.oid, privilege) END`,
    database,
    [roles, JSON.stringify(privileges)],
  );
  return rows
    .map((it) => accessLine(it.role, it.privilege, it.kind, it.nspname, it.parent, it.name))
    .sort();
}
