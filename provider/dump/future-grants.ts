import { heldPrivileges, type Catalog } from "../plan/catalog";
import { isPlatformRole, isPlatformSchema } from "../plan/platform";
import { builtInDefaults } from "../plan/simulate-acl";
import { PUBLIC } from "../spec/fields";
import { groupsOf, keyOf, unique } from "../util/collections";
import { mergedOn, targetArgs } from "./grants";
import type { DumpedArgs } from "./resource";
import { futureTargets } from "./targets";

/** What it gives by default to PUBLIC or to the platform's other roles is the platform's to manage. */
export function isPlatformCreator(creator: string, catalog: Catalog): boolean {
  return creator !== catalog.admin && isPlatformRole(creator, catalog);
}

/**
 * Grants for the default privileges of PUBLIC and of the platform's roles, such as Supabase's
 * `anon`, which no resource declares. One is exclusive where PUBLIC gets less than is usual.
 */
export function futureGrantsOfOthers(database: string, catalog: Catalog): DumpedArgs[] {
  const differing = (catalog.contents.get(database)?.defaults ?? [])
    .filter(
      ({ creator, schema = "" }) =>
        !isPlatformCreator(creator, catalog) &&
        schema !== "*" &&
        !isPlatformSchema(schema, catalog),
    )
    .flatMap(({ kind, creator, schema, acl }) => {
      const others = acl
        .map(({ grantee }) => grantee)
        .filter((it) => it !== creator && isPlatformCreator(it, catalog));
      return unique([PUBLIC, ...others]).flatMap((role) => {
        const usual = heldPrivileges(builtInDefaults({ kind, creator, schema }), role, kind);
        const held = heldPrivileges(acl, role, kind);
        const exclusive = usual.some((it) => !held.includes(it));
        const privileges = held.filter((it) => !usual.includes(it));
        return exclusive || privileges.length > 0
          ? { role, kind, creator, schema, privileges, exclusive }
          : [];
      });
    });
  const alike = groupsOf(differing, (it) =>
    keyOf(it.role, it.kind, it.exclusive, ...it.privileges),
  );
  const grants = alike.flatMap((same) => {
    const [{ role, kind, privileges, exclusive }] = same;
    return futureTargets(kind, same).map((target) => ({
      role,
      database,
      ...targetArgs(target),
      privileges,
      creators: target.creators,
      future: "only",
      implied: role === PUBLIC ? undefined : false,
      exclusive: exclusive || undefined,
    }));
  });
  return mergedOn("schema", grants);
}
