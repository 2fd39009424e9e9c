import { groupsIn } from "../access/databases";
import { isSystemSchema, realOwner, settingsKey } from "../plan/catalog";
import { isPlatformRole } from "../plan/platform";
import { privilegesOf } from "../spec/object-kinds";
import { unique } from "../util/collections";
import { named, someOf } from "../util/messages";
import type { DumpScope } from "./dump-entries";

/** What bears on access, and has no place in the format. */
export function omissionsOf(
  databases: readonly string[],
  roles: readonly string[],
  { catalog, hasRole, hasSchema }: DumpScope,
): string[] {
  const found = new Map<string, Set<string>>();
  const note = (what: string, name: string): void => {
    found.set(what, (found.get(what) ?? new Set<string>()).add(named(name)));
  };
  for (const role of roles) {
    const keys = [undefined, ...databases].map((database) => settingsKey(role, database));
    if (keys.some((key) => catalog.settings.has(key))) note("The settings of roles", role);
  }
  for (const name of databases) {
    const info = catalog.databases.get(name);
    if (!info) continue;
    if (info.connectionLimit !== -1) note("The connection limits of databases", name);
    if (catalog.settings.has(settingsKey(undefined, name))) note("The settings of databases", name);
    for (const { kind, schema, acl, owner } of groupsIn(catalog, name)) {
      if (schema !== undefined && (isSystemSchema(schema) || !hasSchema(name, schema))) continue;
      const actual = realOwner(catalog, name, owner);
      if (hasRole(actual) && !isPlatformRole(actual, catalog)) {
        note("What roles own, and so may use", actual);
        const own = unique(acl.flatMap((it) => (it.grantee === owner ? [it.privilege] : [])));
        if (kind !== "column" && own.length < privilegesOf(kind, catalog.version).length) {
          note("What owners have revoked from themselves", actual);
        }
      }
      for (const { grantee, grantor } of acl) {
        if (grantor !== owner && hasRole(grantee)) {
          note("That privileges were passed on by a role other than the owner", grantor);
        }
      }
    }
  }
  return [...found].map(([what, names]) => `${what}: ${someOf([...names].sort(), 10)}.`);
}
