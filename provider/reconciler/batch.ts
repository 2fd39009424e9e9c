import type { Claim, World } from "../plan/claim";
import { keptPrivileges } from "../plan/wanted/kept";
import type { Admission } from "./admit";
import type { View } from "./view";

/** The claims that some admitted requests must see through. */
export function claimsOf(admissions: readonly Admission[], { claims }: World): Claim[] {
  const ids = new Set(admissions.flatMap(({ claimIds }) => claimIds));
  return claims.filter(({ id }) => ids.has(id));
}

/** Notes in each written claim what its role held through none of the `earlier` claims. */
export function withKept(
  view: View,
  written: readonly Admission[],
  earlier: readonly Claim[],
): View {
  const own = new Set(claimsOf(written, view.world));
  const before = { ...view.world, claims: earlier };
  const claims = view.world.claims.map((claim) =>
    own.has(claim) ? { ...claim, kept: keptPrivileges(claim, before) } : claim,
  );
  return { ...view, world: { ...view.world, claims } };
}
