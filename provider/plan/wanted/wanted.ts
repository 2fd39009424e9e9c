import type { Notify } from "../change";
import type { World } from "../claim";
import type { Relevance } from "../relevance";
import { claimedGrants, type ClaimedGrant } from "./grants";
import { membershipRules, type MembershipRule } from "./memberships";
import { accessOf, joinedBy, type Access, type Joined } from "./services";
import { versionsOf, type Version } from "./standing";

/** The union of all claims at the catalog's moment: what they want, and what they used to. */
export interface Wanted {
  readonly versions: readonly Version[];
  readonly accesses: readonly Access[];
  readonly joined: readonly Joined[];
  readonly memberships: readonly MembershipRule[];
  readonly grants: readonly ClaimedGrant[];
}

export const ignoreProblems: Notify = () => undefined;

export function allVersions(world: World): Version[] {
  return world.claims.flatMap((claim) => versionsOf(claim, world));
}

export function wantedOf(
  world: World,
  notify: Notify = ignoreProblems,
  relevance?: Relevance,
): Wanted {
  const versions = allVersions(world);
  const accesses = accessOf(
    versions.filter(({ spec }) => relevance?.needsEntriesOf(spec) !== false),
    world,
    notify,
  );
  const joined = accesses.flatMap((access) => joinedBy(access, world.catalog, notify));
  return {
    versions,
    accesses,
    joined,
    memberships: membershipRules(versions, joined, world),
    grants: claimedGrants(versions, accesses, joined, world),
  };
}
