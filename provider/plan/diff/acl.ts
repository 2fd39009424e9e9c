import { PUBLIC } from "../../spec/fields";
import { holds, type Acl, type AclEntry } from "../catalog";
import { joinCauses, type Cause, type PrivilegeAction } from "../change";
import { groupBy, groupsOf, keyOf } from "../../util/collections";
import type { PrivilegeRule } from "../desired/rules";
import type { Pruning } from "./pruning";

/** One privilege to give to, or take from, one role. */
export interface AclEdit extends Pick<
  PrivilegeAction,
  "type" | "role" | "grantOption" | "cascade"
> {
  readonly privilege: string;
  /** For a revoke, who granted it. */
  readonly grantor?: string;

  /** The role has it through PUBLIC, so nothing is lost if it cannot be granted. */
  readonly isOptional?: boolean;
  readonly cause: Cause;
}

function revokeOf(entry: AclEntry, wants: readonly PrivilegeRule[], pruning: Pruning): AclEdit[] {
  const { grantee: role, privilege, grantor } = entry;
  const giving = wants.filter(({ privileges }) => privileges.includes(privilege));
  const desired = pruning.dropped.has(role)
    ? []
    : giving.filter(({ intent }) => intent === "desired" || intent === "tolerated");
  const onlyOption = desired.length > 0;
  if (onlyOption && (!entry.grantOption || desired.some(({ grantOption }) => grantOption)))
    return [];
  const causes = [
    ...giving.filter((want) => want.intent === "retired" && (!onlyOption || want.grantOption)),
    ...wants.filter(({ intent }) => intent === "exclusive"),
  ].map(({ cause }) => cause);
  const pruned = pruning.roles.get(role);
  if (pruned) causes.push(pruned);
  if (causes.length === 0) return [];
  const cause = joinCauses(causes);
  const cascade = entry.grantOption;
  return [{ type: "revoke", role, privilege, grantOption: onlyOption, grantor, cascade, cause }];
}

/** The difference between one ACL and what the claims say about it. The owner's entries are left alone. */
export function diffAcl(
  acl: Acl,
  owner: string,
  wants: readonly PrivilegeRule[],
  pruning: Pruning,
): AclEdit[] {
  if (wants.length === 0 && !acl.some(({ grantee }) => pruning.roles.has(grantee))) return [];
  const byRole = groupBy(wants, ({ role }) => role);
  const revokes = acl.flatMap((entry) => {
    const own = byRole.get(entry.grantee);
    const isExempt = entry.grantee === owner || entry.grantee === pruning.admin;
    return isExempt || (!own && !pruning.roles.has(entry.grantee))
      ? []
      : revokeOf(entry, own ?? [], pruning);
  });

  // CASCADE takes along what others passed on, so then only the owner's grants count as held.
  const cascading = new Set(
    revokes.filter(({ cascade }) => cascade).map(({ privilege }) => privilege),
  );
  const held = new Map<string, boolean>();
  for (const { grantee, grantor, privilege, grantOption } of acl) {
    if (grantor !== owner && cascading.has(privilege)) continue;
    const key = keyOf(grantee, privilege);
    held.set(key, grantOption || held.get(key) === true);
  }

  const missing = wants
    .filter(
      ({ role, intent }) => intent === "desired" && role !== owner && !pruning.dropped.has(role),
    )
    .flatMap((want) =>
      want.privileges.map((privilege) => ({ want, privilege, key: keyOf(want.role, privilege) })),
    )
    .filter(({ want, key }) => !held.has(key) || (want.grantOption && held.get(key) === false));
  const grants = groupsOf(missing, ({ key }) => key).map((all): AclEdit => {
    const { want, privilege } = all[0];
    const grantOption = all.some((it) => it.want.grantOption);
    const cause = joinCauses(all.map((it) => it.want.cause));
    const isNamed = all.some((it) => it.want.cause.declared && !it.want.isImplied);
    const isOptional = !grantOption && !isNamed && holds(acl, PUBLIC, privilege);
    return { type: "grant", role: want.role, privilege, grantOption, isOptional, cause };
  });
  return [...grants, ...revokes];
}
