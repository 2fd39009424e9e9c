// What is lost with a dropped role, beside its privileges and what its claim declared.

import { partsOf } from "../../spec/kinds";
import type { RoleSpec } from "../../spec/spec";
import { named, oneLine } from "../../util/messages";
import { settingsKey, type Catalog, type Definition, type Dependency } from "../catalog";
import { quoteName, quoteText } from "../sql/quote";
import { settingSql } from "../sql/role-sql";
import { maySecret } from "../sql/setting-value";

/** It counts policies or user mappings, and they have not been read, as they must be before a drop. */
export function lacksDefinitions({ relation, definitions }: Dependency): boolean {
  return (relation === "pg_policy" || relation === "pg_user_mapping") && !definitions;
}

function isDeclared(spec: RoleSpec, database: string | undefined, name: string): boolean {
  if (database === undefined) return Object.hasOwn(spec.settings, name);
  const { entries } = partsOf(spec);
  if (name === "role") return entries.some(({ entry }) => entry.startAsOwner);
  return Object.hasOwn(spec.databaseSettings?.[database] ?? {}, name);
}

/** What DROP ROLE itself removes: settings that `specs` do not declare, a comment and labels. */
export function lostWithRole(
  role: string,
  specs: readonly RoleSpec[],
  catalog: Catalog,
): Definition[] {
  const settings = [undefined, ...catalog.databases.keys()].flatMap((database) =>
    Object.entries(catalog.settings.get(settingsKey(role, database)) ?? {})
      .filter(([name]) => !specs.some((spec) => isDeclared(spec, database, name)))
      .map(([name, given]) => {
        const value = maySecret([name, given]) ? "<hidden>" : given;
        return {
          what: `the setting ${oneLine(name)}`,
          sql: settingSql({ type: "setting", role, database, name, value }),
        };
      }),
  );
  const labels = (catalog.roleLabels ?? [])
    .filter((label) => label.role === role)
    .map(({ provider, text }) => {
      const rest = `ON ROLE ${quoteName(role)} IS ${quoteText(text)}`;
      return provider === null
        ? { what: "its comment", sql: `COMMENT ${rest}` }
        : {
            what: `its security label for ${named(provider)}`,
            sql: `SECURITY LABEL FOR ${quoteName(provider)} ${rest}`,
          };
    });
  return [...settings, ...labels];
}
