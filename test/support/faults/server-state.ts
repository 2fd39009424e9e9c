const privileges = (acl) => `(SELECT array_agg(it::text ORDER BY it::text) FROM unnest(${acl}) it)`;

const CLUSTER = `
  SELECT concat_ws(' ', 'role', rolname, rolcanlogin, rolconnlimit, rolpassword IS NULL) AS line
  FROM pg_authid WHERE oid >= 16384
  UNION ALL SELECT concat_ws(' ', 'member', member::regrole, roleid::regrole,
    to_jsonb(m) - '{oid,member,roleid,grantor}'::text[]) FROM pg_auth_members m WHERE member >= 16384
  UNION ALL SELECT concat_ws(' ', 'database', datname, datdba::regrole, datallowconn, datconnlimit,
    ${privileges("datacl")}) FROM pg_database WHERE oid >= 16384 AND datname <> 'pgaccess'
  UNION ALL SELECT concat_ws(' ', 'setting', setrole::regrole, setconfig) FROM pg_db_role_setting`;

const CONTENTS = `
  SELECT concat_ws(' ', 'table', relname, relowner::regrole,
    ${privileges("coalesce(relacl, acldefault('r', relowner))")}) AS line
  FROM pg_class WHERE oid >= 16384
  UNION ALL SELECT concat_ws(' ', 'schema', nspname, nspowner::regrole,
    ${privileges("coalesce(nspacl, acldefault('n', nspowner))")}) FROM pg_namespace WHERE oid >= 16384
  UNION ALL SELECT concat_ws(' ', 'default', defaclrole::regrole, defaclnamespace::regnamespace,
    defaclobjtype, ${privileges("defaclacl")}) FROM pg_default_acl`;

const CLAIMS = `
  SELECT concat_ws(' ', 'claim', source, state, progress - '{replaces,previous}'::text[]) AS line FROM pgaccess.claims`;

/** The roles, the databases, what is in `shop`, and the claims, as lines that hold no id. */
export async function serverState(sql) {
  const rows = await Promise.all([sql(CLUSTER), sql(CONTENTS, "shop"), sql(CLAIMS, "pgaccess")]);
  return rows
    .flat()
    .map(({ line }) => line)
    .sort();
}

/** The roles whose privileges the admin can use. It has none of its own. */
export async function borrowedRoles(sql) {
  const usable = "pg_has_role('admin', oid, 'USAGE')";
  return sql(`SELECT rolname FROM pg_roles WHERE rolname !~ '^(admin$|pg_)' AND ${usable}`);
}
