import type { Cause } from "../change";
import { isRoleSpec } from "../claim";
import { isExclusive, versionsOfKind, type Version } from "../wanted/standing";
import type { Removal } from "./removals";

/** Roles that lose what they hold and no claim wants. */
export interface Sweep {
  /** Exclusive and deleted roles, and on whose account they are swept. */
  readonly roles: ReadonlyMap<string, Cause>;
  /** Roles about to be dropped, which lose even what a claim wants. */
  readonly dropped: ReadonlySet<string>;
  /** Never loses anything. */
  readonly admin: string;
}

export function sweepOf(
  versions: readonly Version[],
  removals: ReadonlyMap<string, Removal>,
  admin: string,
): Sweep {
  const roles = new Map<string, Cause>();
  for (const { claim, spec } of versionsOfKind(versions, isRoleSpec).filter(isExclusive)) {
    roles.set(spec.name, {
      claims: [...(roles.get(spec.name)?.claims ?? []), claim.id],
      declared: false,
    });
  }
  // A privilege that stays stops a role from being dropped.
  for (const { role, cause, isDropped } of removals.values())
    roles.set(role, { ...cause, declared: isDropped });
  const dropped = [...removals.values()].flatMap(({ role, isDropped }) =>
    isDropped ? [role] : [],
  );
  return { roles, dropped: new Set(dropped), admin };
}
