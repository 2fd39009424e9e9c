import type { ObjectGroup } from "../plan/catalog";
import { quoteText } from "../plan/sql/quote";
import { OBJECT_KINDS, type ObjectKind } from "../spec/object-kinds";
import { parseAcl } from "./acl";

export interface GroupRow {
  kind: ObjectKind;
  schema: string | null;
  table: string | null;
  owner: string;
  acl: string[];
  internal: boolean;
  names: string[];
}

/** A subquery's rows as one JSON array. */
export function jsonRows(select: string): string {
  return `(SELECT coalesce(json_agg(r), '[]') FROM (${select}) r)`;
}

/** The objects of one kind, grouped by the server so that each distinct ACL is sent once. */
export function groupsSql(
  kind: ObjectKind,
  extra: { where?: readonly string[]; internal?: string } = {},
): string {
  const source = OBJECT_KINDS[kind].catalog;
  const where = [source.where ?? "true", ...(extra.where ?? [])].map((it) => `(${it})`);
  return `
    SELECT ${quoteText(kind)} AS kind, n.nspname AS schema, g.parent AS "table",
      pg_get_userbyid(g.owner) AS owner, g.internal, g.names,
      coalesce(g.acl, acldefault(${quoteText(source.aclCode)}, g.owner))::text[] AS acl
    FROM (
      SELECT ${source.namespace ?? "NULL::oid"} AS namespace, ${source.table ?? "NULL::name"} AS parent,
        ${source.owner} AS owner, ${source.acl} AS acl,
        ((${source.internal ?? "false"}) OR (${extra.internal ?? "false"})) AS internal,
        json_agg(${source.name}) AS names
      FROM ${source.relation} o ${source.join ?? ""}
      WHERE ${where.join(" AND ")}
      GROUP BY 1, 2, 3, 4, 5
    ) g LEFT JOIN pg_namespace n ON n.oid = g.namespace
    WHERE g.namespace IS NULL OR n.nspname !~ '^pg_(toast_)?temp_'`;
}

export function groupOf({ schema, table, acl, ...row }: GroupRow): ObjectGroup {
  return { ...row, schema: schema ?? undefined, table: table ?? undefined, acl: parseAcl(acl) };
}
