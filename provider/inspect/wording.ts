import { OWN } from "../access/holdings";
import { countNames, type ObjectGroup } from "../plan/catalog";
import { PUBLIC } from "../spec/fields";
import { ALL_KINDS, OBJECT_KINDS, privilegesOf } from "../spec/object-kinds";
import { groupsOf, keyOf } from "../util/collections";
import { counted, someOf } from "../util/messages";
import type { AccessPath } from "./answers";
import type { HoldingPart } from "./parts";

const MOST_NAMES = 4;
/** The database and the schema come last, as they mostly just lead to the rest. */
const KINDS_IN_ORDER = [
  ...ALL_KINDS.filter((kind) => kind !== "schema" && kind !== "database"),
  "schema",
  "database",
];

/** `kim → support → orders_read`. */
export function viaText(
  { via, setRole = null }: Pick<AccessPath, "via"> & { setRole?: string | null },
  arrow = "→",
): string {
  return via
    .map((role) => (role === PUBLIC ? "PUBLIC" : role === setRole ? `SET ROLE ${role}` : role))
    .join(` ${arrow} `);
}

function objectsText(
  { kind, schema, table }: ObjectGroup,
  names: readonly string[],
  groups: readonly ObjectGroup[],
): string {
  const { noun } = OBJECT_KINDS[kind];
  const listed = someOf(names.toSorted(), MOST_NAMES);
  const nouns = names.length === 1 ? noun : `${noun}s`;
  if (schema === undefined) return `${nouns} ${listed}`;
  if (table !== undefined) return `${nouns} ${listed} of ${schema}.${table}`;
  if (names.length === 1) return `${noun} ${schema}.${listed}`;
  const total = countNames(
    groups.filter((it) => it.kind === kind && it.schema === schema && !it.internal),
  );
  return names.length === total
    ? `all ${counted(total, noun)} of ${schema}`
    : `${nouns} ${listed} of ${schema}`;
}

/** How a phrase of `partsText` starts. The objects follow. */
export function privilegesText(privileges: readonly string[]): string {
  return privileges.includes(OWN) ? "ownership of " : `${privileges.join(", ")} on `;
}

/** Some parts in words, as in `SELECT on all 212 tables of public`. `groups` are the database's. */
export function partsText(parts: readonly HoldingPart[], groups: readonly ObjectGroup[]): string[] {
  if (parts.some(({ source }) => source === "superuser")) return ["everything, as a superuser"];
  const order = ({ group }: HoldingPart): number => KINDS_IN_ORDER.indexOf(group.kind);
  const sorted = parts.toSorted(
    (a, b) => order(a) - order(b) || (a.group.schema ?? "").localeCompare(b.group.schema ?? ""),
  );
  const alike = groupsOf(sorted, ({ group, privileges }) =>
    keyOf(group.kind, group.schema, group.table, privileges.includes(OWN) || privileges.join()),
  );
  return alike.map((those) => {
    const [{ group, privileges }] = those;
    const inOrder = [...privilegesOf(group.kind), OWN].filter((it) => privileges.includes(it));
    const names = those.flatMap((it) => it.names);
    return privilegesText(inOrder) + objectsText(group, names, groups);
  });
}
