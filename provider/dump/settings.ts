import { settingsKey, type Catalog } from "../plan/catalog";
import { maySecret } from "../plan/sql/setting-value";
import { pickBy } from "../util/collections";
import type { Dumped } from "./dumped";
import { unlessEmpty } from "./resource";

type Subject = Partial<Record<"role" | "database", string | undefined>>;

/** Why a program leaves a setting out, as the end of a sentence. Undefined if it declares it. */
export function whyLeftOut(
  setting: readonly [string, string],
  { role, database }: Subject,
): string | undefined {
  const isForBoth = role !== undefined && database !== undefined;
  if (role === undefined && database === undefined) return "";
  if (isForBoth && setting[0] === "role") return ", which only startAsOwner sets";
  return maySecret(setting) ? ", which may be a secret" : undefined;
}

export function dumpedSettings(
  catalog: Catalog,
  subject: Subject,
): Record<string, string> | undefined {
  const settings = catalog.settings.get(settingsKey(subject.role, subject.database)) ?? {};
  return unlessEmpty(pickBy(settings, (it, name) => whyLeftOut([name, it], subject) === undefined));
}

export function databaseSettingsOf(
  role: string,
  { catalog, databases }: Dumped,
): object | undefined {
  const all = databases.map(
    (database) => [database, dumpedSettings(catalog, { role, database })] as const,
  );
  return unlessEmpty(Object.fromEntries(all.filter(([, settings]) => settings)));
}
