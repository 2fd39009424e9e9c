import { groupBy } from "../plan/collections";
import type { Pool } from "../postgres/pool";
import type { PermissionAnswer } from "./answers";
import { candidates } from "./holders";
import { chained, provenanceOf } from "./provenance";
import { readSurvey } from "./survey";

/** The roles that the ledger gives a named permission, and their members. */
export async function readPermission(pool: Pool, name: string): Promise<PermissionAnswer> {
  const { world, declarations, routes, notes } = await readSurvey(pool, {
    databases: () => [],
    needsLedger: true,
  });
  const given = declarations.wanted.grants.flatMap(({ role, grant, claim, standing }) =>
    grant.permission === name && claim && standing === "wanted"
      ? [{ role, claim, standing, reason: grant.reason, stop: grant.stop }]
      : [],
  );
  const holders = groupBy(given, ({ role }) => role);
  const roles = candidates(world.catalog).flatMap(({ name: role, login }) => {
    for (const [holder, [route]] of routes.from(role)) {
      const wishes = holders.get(holder);
      if (!wishes || !route) continue;
      const basis = chained(route.basis, declarations.of(holder, wishes));
      return [{ role, login, via: [...route.via], ...provenanceOf(basis) }];
    }
    return [];
  });
  return { roles, notes: [...notes] };
}
