import { heldPrivileges, type Catalog, type ObjectGroup } from "../plan/catalog";
import { isPlatformSchema } from "../plan/platform";
import { PUBLIC } from "../spec/fields";
import { publicPrivilegesOf } from "../spec/object-kinds";
import { groupsOf, keyOf } from "../util/collections";
import { mergedOn, targetArgs } from "./grants";
import type { PlaceHoldings } from "./holdings";
import type { DumpedArgs } from "./resource";
import { namedTargets } from "./targets";

function withPublicSchemaApart(group: ObjectGroup): ObjectGroup[] {
  if (group.kind !== "schema" || !group.names.includes("public")) return [group];
  const others = group.names.filter((name) => name !== "public");
  return [
    { ...group, names: ["public"] },
    ...(others.length > 0 ? [{ ...group, names: others }] : []),
  ];
}

/**
 * Grants for where PUBLIC holds more than it does by default, and exclusive ones for where it
 * holds less. `isClosed` says that a `Database` closes this one to PUBLIC.
 */
export function publicGrants(
  place: PlaceHoldings,
  isClosed: boolean,
  catalog: Catalog,
): DumpedArgs[] {
  const differing = place.groups
    .filter(
      ({ kind, schema, internal }) =>
        kind === "language" || (!internal && !isPlatformSchema(schema ?? "", catalog)),
    )
    .flatMap(withPublicSchemaApart)
    .flatMap((group) => {
      const { kind } = group;
      const [name = ""] = group.names;
      const usual =
        kind === "database" && isClosed ? [] : publicPrivilegesOf(kind, name, catalog.version);
      const held = heldPrivileges(group.acl, PUBLIC, kind);
      const exclusive = usual.some((privilege) => !held.includes(privilege));
      const privileges = exclusive ? held : held.filter((privilege) => !usual.includes(privilege));
      return exclusive || privileges.length > 0 ? [{ group, privileges, exclusive }] : [];
    });
  const alike = groupsOf(differing, (it) => keyOf(it.group.kind, it.exclusive, ...it.privileges));
  const grants = alike.flatMap((same) => {
    const { group, privileges, exclusive } = same[0];
    const groups = same.map((it) => it.group);
    return namedTargets(group.kind, groups).map((target) => ({
      database: place.database,
      ...targetArgs(target),
      privileges,
      exclusive: exclusive || undefined,
    }));
  });
  return mergedOn("schema", grants);
}
