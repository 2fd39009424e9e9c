import {
  MEMBERSHIP_OPTIONS,
  settingsKey,
  unionOf,
  type Catalog,
  type Membership,
  type MembershipOption,
} from "../catalog";
import { joinCauses, type Cause, type Change, type ChangeOf } from "../change";
import { groupBy, isDefined, keyOf } from "../../util/collections";
import { authorityOf, isCreatorsRow } from "../role-graph";
import type { MembershipRule } from "../desired/memberships";
import { firstOwner, owningByPlace, type ServiceMembership } from "../desired/services";
import { cannotAdminister, cannotRevoke } from "./obstacles";
import type { Removal } from "./removals";
import type { Pruning } from "./pruning";

function leavings(
  row: Membership,
  rules: readonly MembershipRule[],
  pruned: readonly Cause[],
  catalog: Catalog,
): ChangeOf<"leave">[] {
  const desired = rules.filter(({ intent }) => intent !== "retired");
  const retired = rules.filter(({ intent }) => intent === "retired");
  const leave = (causes: readonly Cause[], option?: MembershipOption): ChangeOf<"leave">[] => {
    if (causes.length === 0) return [];
    const { role, member, grantor } = row;
    const cascade = catalog.version >= 16 && row.admin && (option ?? "admin") === "admin";
    const obstacle = cannotRevoke(catalog, row);
    const cause = joinCauses(causes);
    return [{ type: "leave", role, member, grantor, option, cascade, cause, obstacle }];
  };
  if (desired.length === 0) return leave([...retired.map(({ cause }) => cause), ...pruned]);
  return MEMBERSHIP_OPTIONS.filter(
    (option) => row[option] && !desired.some(({ options }) => options[option]),
  ).flatMap((option) =>
    leave(
      [...retired.filter(({ options }) => options[option]).map(({ cause }) => cause), ...pruned],
      option,
    ),
  );
}

export function membershipChanges(
  rules: readonly MembershipRule[],
  pruning: Pruning,
  removals: ReadonlyMap<string, Removal>,
  catalog: Catalog,
): Change[] {
  const survives = (role: string): boolean => catalog.roles.has(role) && !pruning.dropped.has(role);
  const byPair = groupBy(
    rules.filter(
      (rule) => rule.intent === "retired" || (survives(rule.role) && survives(rule.member)),
    ),
    ({ role, member }) => keyOf(role, member),
  );

  const members = new Set([...pruning.roles.keys(), ...rules.map(({ member }) => member)]);
  const rowsToCheck = [...catalog.memberships].flatMap(([member, rows]) =>
    members.has(member) || removals.size > 0 ? rows : [],
  );
  const leaves = rowsToCheck.flatMap((row) => {
    if (row.member === pruning.admin || isCreatorsRow(row, catalog)) return [];
    if (!members.has(row.member) && !removals.has(row.role)) return [];
    const pruned = [pruning.roles.get(row.member), removals.get(row.role)?.cause]
      .filter(isDefined)
      .map((cause) => ({ ...cause, declared: false }));
    // DROP ROLE takes along what we cannot revoke.
    const goesAnyway = !survives(row.role) || !survives(row.member);
    return leavings(row, byPair.get(keyOf(row.role, row.member)) ?? [], pruned, catalog).map(
      (change) => ({ ...change, isOptional: goesAnyway }),
    );
  });

  // When a member loses ADMIN, the memberships that it granted go too, so they do not count as held.
  const losingAdmin = new Set(
    leaves.filter(({ cascade }) => cascade).map((it) => keyOf(it.role, it.member)),
  );
  const joins = [...byPair.values()].flatMap((all): Change[] => {
    const desired = all.filter(({ intent }) => intent === "desired");
    if (!desired[0]) return [];
    const { role, member } = desired[0];
    const rows = (catalog.memberships.get(member) ?? []).filter(
      (row) => row.role === role && !losingAdmin.has(keyOf(role, row.grantor)),
    );
    const held = unionOf(rows);
    const options = unionOf(desired.map((rule) => rule.options));
    if (rows.length > 0 && MEMBERSHIP_OPTIONS.every((option) => held[option] || !options[option]))
      return [];
    const own = rows.filter(({ grantor }) => grantor === authorityOf(catalog).grantor);
    const cause = joinCauses(desired.map((rule) => rule.cause));
    const obstacle = cannotAdminister(catalog, role);
    return [{ type: "join", role, member, options: unionOf([options, ...own]), cause, obstacle }];
  });
  // Memberships that a member passed on are revoked first, or CASCADE would remove them unseen.
  return [...joins, ...leaves.sort((a, b) => Number(a.cascade) - Number(b.cascade))];
}

/** `startAsOwner`: the user's connections to that database begin as the service's owner. */
export function startingRoleChanges(
  joined: readonly ServiceMembership[],
  pruning: Pruning,
  catalog: Catalog,
): Change[] {
  const asking = joined.filter((it) => it.access.entry.startAsOwner);
  return owningByPlace(asking).flatMap(({ role, database, all }): Change[] => {
    const desired = all.filter(({ intent }) => intent === "desired");
    const value = firstOwner(desired, catalog);
    const exists =
      catalog.roles.has(role) && !pruning.dropped.has(role) && catalog.databases.has(database);
    if (!exists || catalog.settings.get(settingsKey(role, database))?.role === value) return [];
    const cause = joinCauses((desired.length > 0 ? desired : all).map((it) => it.cause));
    return [{ type: "setting", role, database, name: "role", value, cause }];
  });
}
