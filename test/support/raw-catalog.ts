import type { TestServer } from "./postgres";

const acl = (column, code, owner) => `coalesce(${column}, acldefault('${code}', ${owner}))`;

// Written apart from the product's own reading of the catalog, so that it can judge it.
const IN_DATABASE = `
  SELECT 'schema' AS kind, nspname::text AS name, nspowner AS owner,
    ${acl("nspacl", "n", "nspowner")} AS acl FROM pg_namespace WHERE nspname !~ '^pg_(toast_)?temp'
  UNION ALL SELECT 'relation', oid::regclass::text, relowner, relacl FROM pg_class
  UNION ALL SELECT 'column', attrelid::regclass || '.' || attname, relowner, attacl
    FROM pg_attribute JOIN pg_class c ON c.oid = attrelid WHERE attacl IS NOT NULL
  UNION ALL SELECT 'routine', oid::regprocedure::text, proowner, ${acl("proacl", "f", "proowner")}
    FROM pg_proc WHERE oid >= 16384 OR proacl IS NOT NULL
  UNION ALL SELECT 'type', oid::regtype::text, typowner, ${acl("typacl", "T", "typowner")}
    FROM pg_type WHERE oid >= 16384
  UNION ALL SELECT 'language', lanname, lanowner, ${acl("lanacl", "l", "lanowner")} FROM pg_language
  UNION ALL SELECT 'wrapper', fdwname, fdwowner, fdwacl FROM pg_foreign_data_wrapper
  UNION ALL SELECT 'server', srvname, srvowner, srvacl FROM pg_foreign_server
  UNION ALL SELECT 'large object', oid::text, lomowner, lomacl FROM pg_largeobject_metadata
  UNION ALL SELECT 'default', concat_ws(' ', defaclrole::regrole, defaclnamespace::regnamespace,
    defaclobjtype), defaclrole, defaclacl FROM pg_default_acl`;

const onServer = (version) => `
  SELECT 'database' AS kind, datname::text AS name, datdba AS owner,
    ${acl("datacl", "d", "datdba")} AS acl FROM pg_database
  UNION ALL SELECT 'tablespace', spcname, spcowner, spcacl FROM pg_tablespace
  ${version >= 15 ? "UNION ALL SELECT 'parameter', parname, 10, paracl FROM pg_parameter_acl" : ""}`;

const linesOf = (objects) => `
  WITH o AS (${objects})
  SELECT concat_ws(' | ', kind, name, grantee::regrole, privilege_type,
    CASE WHEN bool_or(is_grantable) THEN 'grantable' END) AS line
  FROM o, aclexplode(nullif(acl, '{}')) WHERE grantee <> owner
  GROUP BY kind, name, grantee, privilege_type
  UNION ALL SELECT concat_ws(' | ', kind, name, 'owned by', owner::regrole) FROM o
  WHERE kind IN ('database', 'schema', 'default')`;

const roleLines = (version) => `
  SELECT concat_ws(' | ', 'role', rolname, rolsuper, rolinherit, rolcreaterole, rolcreatedb,
    rolcanlogin, rolreplication, rolbypassrls, rolconnlimit,
    nullif(rolvaliduntil, 'infinity') AT TIME ZONE 'UTC') AS line FROM pg_roles
  UNION ALL SELECT concat_ws(' | ', 'member', member::regrole, roleid::regrole, bool_or(admin_option)
    ${version >= 16 ? ", bool_or(inherit_option), bool_or(set_option)" : ""})
  FROM pg_auth_members GROUP BY member, roleid`;

/**
 * Every role, membership, database, schema and privilege of a server, as sorted lines. Grantors,
 * passwords and what an owner holds on its own objects are left out. PUBLIC is `-`.
 */
export async function rawCatalog(server: TestServer): Promise<string[]> {
  const { version } = server;
  const rows = await server.sql(`${roleLines(version)} UNION ALL (${linesOf(onServer(version))})`);
  const lines = rows.map(({ line }) => line);
  for (const { datname } of await server.sql(
    "SELECT datname FROM pg_database WHERE datallowconn",
  )) {
    const inside = await server.sql(linesOf(IN_DATABASE), datname);
    lines.push(...inside.map(({ line }) => `${datname}: ${line}`));
  }
  return lines.sort();
}
