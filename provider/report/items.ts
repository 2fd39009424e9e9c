import { FUTURE } from "../access/future-objects";
import { OWN } from "../access/holdings";
import type { Slice } from "../access/slices";
import { countNames } from "../plan/catalog";
import { ALL_KINDS, privilegesOf } from "../spec/object-kinds";
import { groupsOf, keyOf, sortedBy, type NonEmpty } from "../util/collections";
import type { Item } from "./report";

/** Privileges on some of a slice's objects. */
export interface Part {
  readonly slice: Slice;
  readonly names: readonly string[];
  readonly privileges: string[];
}

/** The names of a database's objects, listed under their kind and again under kind and schema. */
export type Inventory = ReadonlyMap<string, readonly string[]>;

/** A list of up to this many names is clearer than "all but …". */
const FEW = 5;

export function inventoryOf(slices: readonly Slice[]): Inventory {
  const inventory = new Map<string, readonly string[]>();
  for (const { kind, schema, names } of slices.filter(({ internal }) => !internal)) {
    const present = names.filter((name) => name !== FUTURE);
    for (const key of [kind, keyOf(kind, schema)]) {
      inventory.set(key, (inventory.get(key) ?? []).concat(present));
    }
  }
  return inventory;
}

function itemOf(parts: NonEmpty<Part>, inventory: Inventory): Item {
  const [{ slice, privileges }] = parts;
  const { kind, schema, table, internal } = slice;
  const every = new Set(parts.flatMap(({ names }) => names));
  const names = [...every].filter((name) => name !== FUTURE).sort();
  const isCounted = schema !== undefined && kind !== "column" && !internal;
  const others = isCounted
    ? inventory.get(keyOf(kind, schema))?.filter((it) => !every.has(it))
    : undefined;
  const isMost = others && others.length > 0 && names.length > Math.max(FEW, others.length);
  return {
    kind,
    privileges: [...privilegesOf(kind), OWN].filter((it) => privileges.includes(it)),
    schema,
    table,
    names,
    all: others?.length === 0 ? "schema" : undefined,
    allBut: isMost ? others.sort() : undefined,
    future: every.has(FUTURE) || undefined,
    internal: internal || undefined,
  };
}

/** One item for each set of privileges in each schema. */
export function itemsOf(parts: readonly Part[], inventory: Inventory): Item[] {
  const keyOfPart = ({ slice: { kind, schema, table, internal }, privileges }: Part): string =>
    keyOf(kind, schema, table, internal, ...privileges.toSorted());
  const bySchema = groupsOf(sortedBy(parts, keyOfPart), keyOfPart).map((same) =>
    itemOf(same, inventory),
  );
  const kinds: readonly string[] = ALL_KINDS;
  return groupsOf(bySchema, (it) => keyOf(it.kind, it.internal, ...it.privileges))
    .flatMap((items) => {
      const count = countNames(items);
      const isWhole =
        items.every(({ all, kind }) => all && count === inventory.get(kind)?.length) &&
        (count > 0 || items.length === inventory.get("schema")?.length);
      return isWhole ? items.map((item): Item => ({ ...item, all: "database" })) : items;
    })
    .sort((a, b) => kinds.indexOf(a.kind) - kinds.indexOf(b.kind));
}
