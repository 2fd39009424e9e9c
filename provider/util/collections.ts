export function groupBy<Item, Key>(
  items: Iterable<Item>,
  keyOf: (item: Item) => Key,
): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) entryOf(groups, keyOf(item), () => []).push(item);
  return groups;
}

export type NonEmpty<Item> = [Item, ...Item[]];

/** The groups of `groupBy` without their keys, each in the order of its first item. */
export function groupsOf<Item>(
  items: Iterable<Item>,
  keyOf: (item: Item) => unknown,
): NonEmpty<Item>[] {
  return [...groupBy(items, keyOf).values()] as NonEmpty<Item>[];
}

/** Sorts by code unit, so that the order is the same in every locale. */
export function sortedBy<Item>(items: Iterable<Item>, keyOf: (item: Item) => string): Item[] {
  return Array.from(items, (item) => ({ item, key: keyOf(item) }))
    .sort((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key)))
    .map(({ item }) => item);
}

interface Store<Key, Value> {
  get(key: Key): Value | undefined;
  set(key: Key, value: Value): unknown;
}

/** The value under a key, made and stored if there is none. */
export function entryOf<Key, Value>(
  map: Store<Key, Value>,
  key: Key,
  make: () => NoInfer<Value>,
): Value {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = make()));
  return value;
}

export function unique<Item>(items: Iterable<Item>): Item[] {
  return [...new Set(items)];
}

/** One item for each key. A later item takes the place of an earlier one. */
export function uniqueBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): Item[] {
  return [...new Map(items.map((item) => [keyOf(item), item])).values()];
}

export function chunks<Item>(items: readonly Item[], size: number): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );
}

/** One map key for several names. No name holds a NUL, so two keys never collide. */
export function keyOf(...parts: (string | boolean | undefined)[]): string {
  return parts.join("\0");
}

export function isDefined<Value>(value: Value | undefined): value is Value {
  return value !== undefined;
}

/** An object that is no array. */
export function isMapping(value: unknown): value is Readonly<Record<string, unknown>> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Whether a value is the marker, or has it at any depth. */
export function contains(value: unknown, marker: string): boolean {
  if (typeof value !== "object" || value === null) return value === marker;
  return Object.values(value).some((it) => contains(it, marker));
}

export function sumOf<Item>(items: readonly Item[], count: (item: Item) => number): number {
  return items.reduce((sum, item) => sum + count(item), 0);
}

export function mapValues<Value, Result>(
  fields: Readonly<Record<string, Value>>,
  map: (value: Value, key: string) => Result,
): Record<string, Result> {
  return Object.fromEntries(Object.entries(fields).map(([key, value]) => [key, map(value, key)]));
}

/** The fields that are not `undefined`, and that pass the test if there is one. */
export function pickBy<Value>(
  fields: Readonly<Record<string, Value | undefined>>,
  keeps: (value: Value, key: string) => boolean = () => true,
): Record<string, Value> {
  const kept = Object.entries(fields).filter(([key, it]) => it !== undefined && keeps(it, key));
  return Object.fromEntries(kept) as Record<string, Value>;
}
