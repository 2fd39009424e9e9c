import type { GrantFields } from "../spec/grant";
import { groupsOf, keyOf, unique } from "../util/collections";
import type { SectionEntry } from "./shape";
import type { FileTarget } from "./targets";

/** An entry's privileges on some of its targets, in the terms of our specs. */
export function grantsOfEntry(
  entry: SectionEntry,
  targets: readonly FileTarget[],
  isDefault: boolean,
): GrantFields[] {
  const { kind } = entry;
  const base = {
    privileges: [...entry.privileges],
    grantOption: entry.grantable,
    implied: false,
    future: isDefault,
    futureOnly: isDefault,
    creators: [...entry.creators],
    withExtensions: kind !== "schema",
  };
  if (kind === "database") {
    return [{ ...base, on: kind, database: unique(targets.flatMap((it) => it.database ?? [])) }];
  }
  const places = groupsOf(targets, ({ database, schema, table, name }) =>
    keyOf(database, schema, table, name === undefined),
  );
  return places.map((all): GrantFields => {
    const [{ database, schema, table, name }] = all;
    const names = unique(all.flatMap((it) => it.name ?? []));
    const objects = name === undefined ? "*" : names;
    const place = {
      ...base,
      ...(database !== undefined && { database: [database] }),
      ...(schema !== undefined && { schema: [schema] }),
    };
    if (kind === "schema") return { ...place, on: kind, schema: objects };
    if (kind === "column") return { ...place, table: [table ?? ""], columns: names };
    return { ...place, [kind]: objects };
  });
}
