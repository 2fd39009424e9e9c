import { OWN } from "../access/holdings";
import { isSystemSchema, type Catalog, type ObjectGroup } from "../plan/catalog";
import { findByName } from "../plan/desired/selection";
import { canonicalPrivilege } from "../spec/grant";
import { ALL_KINDS, OBJECT_KINDS, privilegesOf, type ObjectKind } from "../spec/object-kinds";
import { unique } from "../util/collections";
import { named, nearestWord, suggestion, UserError } from "../util/messages";

export interface WhoCanTarget {
  readonly database: string;
  readonly schema?: string | undefined;
  readonly object?: string | undefined;
}

/** For a group, the objects of it that a question is about. */
export type ObjectFilter = (group: ObjectGroup) => readonly string[];

/** What `DATABASE.SCHEMA.OBJECT` can name. */
const NAMED_KINDS = ALL_KINDS.filter(
  (it) => OBJECT_KINDS[it].within === "schema" && it !== "column",
);
const MOST_SUGGESTED = 20;

function has(kind: ObjectKind, privilege: string): boolean {
  return privilege === OWN || privilegesOf(kind).includes(privilege);
}

function absent(what: string, name: string, where: string, known: readonly string[]): UserError {
  const isShortList = known.length > 0 && known.length <= MOST_SUGGESTED;
  const hint = isShortList || nearestWord(name, known) ? ` ${suggestion(name, known)}` : "";
  return new UserError(`There is no ${what} ${named(name)}${where}.${hint}`);
}

export function parsePrivilege(word: string): string {
  const privilege = canonicalPrivilege(word);
  const kinds = ["database", "schema", ...NAMED_KINDS] as const;
  const valid = [...unique(kinds.flatMap((kind) => privilegesOf(kind))), OWN];
  if (valid.includes(privilege)) return privilege;
  throw new UserError(`${named(word)} is not a privilege. ${suggestion(word, valid)}`);
}

/** The kind of the target itself if that has such a privilege, else the kind inside it that has. */
export function kindAskedAbout(privilege: string, { schema, object }: WhoCanTarget): ObjectKind {
  const kinds: ObjectKind[] = [
    ...(schema === undefined ? (["database"] as const) : []),
    ...(object === undefined ? (["schema"] as const) : []),
    ...NAMED_KINDS,
  ];
  const kind = kinds.find((it) => has(it, privilege));
  if (kind) return kind;
  const owner = ALL_KINDS.find((it) => has(it, privilege)) ?? "database";
  throw new UserError(`${privilege} is a privilege on a ${owner}. Name only the ${owner}.`);
}

export function checkDatabase(catalog: Catalog, database: string): void {
  if (catalog.databases.has(database)) return;
  throw absent("database", database, "", [...catalog.databases.keys()]);
}

function namedObjects(
  privilege: string,
  { database, schema = "", object = "" }: WhoCanTarget,
  groups: readonly ObjectGroup[],
): ObjectFilter {
  const found = NAMED_KINDS.flatMap((kind) => findByName(groups, kind, object)).filter(
    ({ group }) => group.schema === schema,
  );
  const [first] = found;
  if (!first) {
    const known = groups.filter((it) => it.schema === schema && it.kind !== "column");
    const names = known.flatMap((it) => it.names);
    throw absent("object", object, ` in ${named(database)}.${named(schema)}`, names);
  }
  if (!found.some(({ group }) => has(group.kind, privilege))) {
    const { kind } = first.group;
    throw new UserError(
      `${named(object)} is a ${OBJECT_KINDS[kind].noun}, which has no privilege ${privilege}. ` +
        `Use one of: ${[...privilegesOf(kind), OWN].join(", ")}.`,
    );
  }
  return (group) =>
    group.kind === "column" && group.schema === schema && group.table === object
      ? group.names
      : found.filter((it) => it.group === group).map(({ name }) => name);
}

/** A schema or an object that is not there is an error, so that a typo never answers "nobody". */
export function objectsAskedAbout(
  privilege: string,
  target: WhoCanTarget,
  catalog: Catalog,
): ObjectFilter {
  const { database, schema, object } = target;
  const groups = catalog.contents.get(database)?.groups ?? [];
  if (schema !== undefined && findByName(groups, "schema", schema).length === 0) {
    const known = groups.flatMap((it) => (it.kind === "schema" && !it.internal ? it.names : []));
    throw absent("schema", schema, ` in ${named(database)}`, known);
  }
  if (object !== undefined) return namedObjects(privilege, target, groups);
  const kind = kindAskedAbout(privilege, target);
  return (group) => {
    if ((group.kind === "column" ? "table" : group.kind) !== kind) return [];
    if (schema === undefined)
      return group.internal || isSystemSchema(group.schema ?? "") ? [] : group.names;
    if (kind === "schema") return group.names.filter((name) => name === schema);
    return group.schema === schema ? group.names : [];
  };
}
