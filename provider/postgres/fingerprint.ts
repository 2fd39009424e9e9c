import type { ReadDetail } from "../plan/catalog";
import { textArray } from "../plan/sql/quote";
import { kindsOn, OBJECT_KINDS, type ObjectKind } from "../spec/object-kinds";
import type { Pool } from "./pool";
import { CLOSED_DATABASES } from "./read-cluster";
import { FIRST_USER_OID } from "./read-contents";

/** A sum needs no sort, and does not depend on the order of the rows. */
function sumOf(fields: string, from: string): string {
  return `(SELECT sum(hashtextextended(ROW(${fields})::text, 0)) FROM ${from})`;
}

function sumOfKind(kind: ObjectKind, filter = "true"): string {
  const { relation, name, owner, acl, namespace, join, where } = OBJECT_KINDS[kind].catalog;
  const fields = ["o.oid", name, owner, acl, namespace ?? "0"].join(", ");
  return sumOf(fields, `${relation} o ${join ?? ""} WHERE (${where ?? "true"}) AND (${filter})`);
}

function fingerprintSql(sums: readonly string[]): string {
  return `SELECT md5(ROW(${sums.join(", ")})::text) AS fingerprint`;
}

function clusterSql(version: number): string {
  const kinds = kindsOn(version).filter((kind) => OBJECT_KINDS[kind].within === "server");
  return fingerprintSql([
    ...["pg_roles", "pg_auth_members", "pg_db_role_setting"].map((it) => sumOf("o", `${it} o`)),
    sumOf("oid, datconnlimit, datallowconn, datistemplate", "pg_database"),
    ...kinds.map((kind) => sumOfKind(kind)),
  ]);
}

/** What is numerous counts only where it has privileges of its own, or a claim asks for it. */
function filterOf(kind: ObjectKind, detail: ReadDetail): string {
  const hasAcl = `${OBJECT_KINDS[kind].catalog.acl} IS NOT NULL`;
  if (kind === "largeObject") return detail.largeObjects ? "true" : hasAcl;
  if (kind !== "column") return `o.oid >= ${FIRST_USER_OID} OR ${hasAcl}`;
  const named = detail.columnsOf;
  return named.length > 0 ? `${hasAcl} OR o.relname = ANY (${textArray(named)})` : hasAcl;
}

function contentsSql(version: number, detail: ReadDetail): string {
  const kinds = kindsOn(version).filter((kind) => OBJECT_KINDS[kind].within !== "server");
  const links = [
    sumOf("inhrelid, inhparent", "pg_inherits"),
    sumOf(
      "objid, refobjid",
      `pg_depend JOIN pg_sequence ON seqrelid = objid JOIN pg_class c ON c.oid = objid
        WHERE classid = 'pg_class'::regclass AND deptype = 'a' AND relpersistence <> 't'`,
    ),
  ];
  return fingerprintSql([
    ...kinds.map((kind) => sumOfKind(kind, filterOf(kind, detail))),
    sumOf("o", "pg_default_acl o"),
    sumOf("extname, extnamespace, extversion, extowner", "pg_extension"),
    ...(detail.links ? links : []),
  ]);
}

/**
 * Text that changes whenever something that a plan depends on does. It visits one database at a
 * time, and leaves no connection to it.
 */
export async function readFingerprint(
  pool: Pool,
  databases: readonly string[],
  detail: ReadDetail,
  signal?: AbortSignal,
): Promise<string> {
  const [cluster] = await pool.read<{ closed: string[] }>(
    undefined,
    (version) => `${clusterSql(version)}, ${CLOSED_DATABASES} AS closed`,
  );
  const parts: unknown[] = [cluster];
  const sql = (version: number): string => contentsSql(version, detail);
  for (const database of databases.toSorted()) {
    signal?.throwIfAborted();
    if (cluster?.closed.includes(database)) continue;
    try {
      parts.push(database, await pool.read(database, sql));
    } catch (error) {
      if (!(await pool.isDatabasesFault(error))) throw error;
      parts.push(database, "unreadable");
    }
    await pool.closeIdle(database);
  }
  return JSON.stringify(parts);
}
