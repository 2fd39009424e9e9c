import { OWN } from "../access/holdings";
import { countNames } from "../plan/catalog";
import { OBJECT_KINDS } from "../spec/object-kinds";
import { groupBy, groupsOf, keyOf, unique, type NonEmpty } from "../util/collections";
import { someOf } from "../util/messages";
import type { Item } from "./report";

/** How a format writes users' text, and how many names it lists. */
export interface TextStyle {
  readonly name: (name: string) => string;
  readonly text: (text: string) => string;
  readonly mostNames: number;
}

/** A timestamp as people read it: `2027-01-05 14:00 UTC`. */
export function timeOf(timestamp: string): string {
  return timestamp.replace("T", " ").replace(/(:00)?\.\d+Z$/, " UTC");
}

export function listNames(names: readonly string[], { name, mostNames }: TextStyle): string {
  return someOf(names.map(name), mostNames);
}

function andList(parts: readonly string[]): string {
  return parts.length < 2
    ? parts.join("")
    : `${parts.slice(0, -1).join(", ")} and ${parts.at(-1) ?? ""}`;
}

function nounOf({ kind }: Item): string {
  return kind === "attribute" || kind === "role" ? kind : OBJECT_KINDS[kind].noun;
}

function inSchemas(items: readonly Item[], style: TextStyle): string {
  const schemas = items.map(({ schema }) => schema ?? "");
  return ` in ${listNames(schemas, style)}`;
}

/** `counts` is false for a line that stands for several databases, each with its own count. */
function allOf(items: readonly Item[], noun: string, where: string, counts: boolean): string {
  const count = countNames(items);
  const future = items.some((it) => it.future);
  if (!counts)
    return future ? `all ${noun}s${where}, present and future` : `all present ${noun}s${where}`;
  if (count === 0) return `future ${noun}s${where}`;
  const present = count === 1 ? `the only ${noun}` : `all ${count} ${noun}s`;
  return `${present}${where}${future ? " and future ones" : ""}`;
}

function mostOf(item: Item, noun: string, style: TextStyle): string {
  const { names, allBut = [], future } = item;
  const most = `${names.length} of the ${names.length + allBut.length} ${noun}s${inSchemas([item], style)}`;
  return `${most} (not ${listNames(allBut, style)})${future ? " and future ones" : ""}`;
}

function byName(items: readonly Item[], noun: string, style: TextStyle): string[] {
  const lots = groupBy(items, ({ schema, table }) => table && `${schema ?? ""}.${table}`);
  const present = [...lots].flatMap(([table, those]) => {
    const names = those.flatMap(({ schema, names: own }) =>
      own.map((name) => (schema === undefined || table !== undefined ? name : `${schema}.${name}`)),
    );
    const of = table === undefined ? "" : ` of ${style.name(table)}`;
    return names.length === 0
      ? []
      : [`${noun}${names.length > 1 ? "s" : ""} ${listNames(names, style)}${of}`];
  });
  const future = items.filter((it) => it.future);
  return future.length === 0 ? present : [...present, `future ${noun}s${inSchemas(future, style)}`];
}

/** Items of one kind with the same privileges. */
function objectsOf(items: NonEmpty<Item>, style: TextStyle, counts: boolean): string[] {
  const [first] = items;
  const noun = nounOf(first);
  if (first.kind === "database") return ["the database"];
  if (first.all === "database") return [allOf(items, noun, "", counts)];
  const whole = items.filter(({ all }) => all);
  const listed = items.filter(({ all, allBut }) => !all && !allBut);
  return [
    ...groupsOf(whole, ({ future }) => future).map((those) =>
      allOf(those, noun, inSchemas(those, style), counts),
    ),
    ...items.filter(({ allBut }) => allBut).map((item) => mostOf(item, noun, style)),
    ...byName(listed, noun, style),
  ];
}

function abilityLines(items: readonly Item[], style: TextStyle): string[] {
  const roles = (privilege: string, words: string): string[] => {
    const names = items.flatMap((it) =>
      it.kind === "role" && it.privileges.includes(privilege) ? it.names : [],
    );
    return names.length > 0 ? [`${words} ${listNames(names, style)}`] : [];
  };
  const attributes = items.flatMap((it) => (it.kind === "attribute" ? it.privileges : []));
  return [
    ...(attributes.length > 0
      ? [attributes.map((it) => (it === "LOGIN" ? "a login" : it)).join(", ")]
      : []),
    ...roles("MEMBER", "membership in"),
    ...roles("ADMIN", "the right to grant"),
  ];
}

/**
 * Leaves out what a reader assumes: CONNECT and USAGE beside the objects that they lead to, sequences
 * beside their tables, and what the owner of a database or a schema owns inside it.
 */
function withoutObvious(items: readonly Item[]): readonly Item[] {
  const has = (kind: Item["kind"], privilege: string): boolean =>
    items.some((it) => it.kind === kind && it.privileges.includes(privilege));
  const leadsInside = items.some(({ schema }) => schema !== undefined);
  const ownsContainer = has("database", OWN) || has("schema", OWN);
  const isObvious = ({ kind, privileges, names }: Item): boolean => {
    if (privileges.includes(OWN)) {
      if (kind === "schema") return has("database", OWN);
      return ownsContainer && kind !== "database" && (kind !== "table" || names.length === 0);
    }
    if (kind === "sequence")
      return privileges.every((it) => has("table", it === "USAGE" ? "INSERT" : it));
    return (
      leadsInside &&
      privileges.join() === (kind === "database" ? "CONNECT" : kind === "schema" ? "USAGE" : "")
    );
  };
  return items.filter((item) => !isObvious(item));
}

/** What a row gives or takes, in a few lines. */
export function describeItems(items: readonly Item[], style: TextStyle, counts = true): string[] {
  const onObjects = withoutObvious(items).filter(
    ({ kind }) => kind !== "attribute" && kind !== "role",
  );
  const labelOf = ({ privileges }: Item): string =>
    privileges.includes(OWN) ? "an owner's rights on" : `${privileges.join(", ")} on`;
  const lines = [...groupBy(onObjects, labelOf)].map(([label, same]) => {
    const kinds = groupsOf(same, (it) => keyOf(it.kind, it.internal, it.all === "database"));
    const parts = unique(kinds.flatMap((those) => objectsOf(those, style, counts)));
    return `${label} ${parts.some((it) => /, | and (?!future ones$)/.test(it)) ? parts.join("; ") : andList(parts)}`;
  });
  return [...abilityLines(items, style), ...lines];
}
