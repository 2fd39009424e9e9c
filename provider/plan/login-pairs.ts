// Two logins that take turns. The first is the service's own role. The second is a member of it
// whose connections start as the first. Each has an ordinary claim, so only the rest is planned here.

import { partsOf } from "../spec/kinds";
import { resourceIdOf, REVOKED } from "../spec/rotation";
import type { UserSpec } from "../spec/spec";
import { unique } from "../util/collections";
import { named } from "../util/messages";
import { settingsKey, type Catalog } from "./catalog";
import { causeOf, type Change } from "./change";
import { isActive, type Claim, type ClaimOf } from "./claim";
import type { PlanDraft } from "./draft";
import { simulate } from "./simulate";
import { isSameSetting } from "./sql/setting-value";

type Pair = readonly [first: ClaimOf<UserSpec>, second: ClaimOf<UserSpec>];

function isActiveUser(claim: Claim | undefined): claim is ClaimOf<UserSpec> {
  return claim?.spec.kind === "User" && isActive(claim);
}

export function claimedPairs(claims: readonly Claim[]): Pair[] {
  return claims.flatMap((second): Pair[] => {
    const id = resourceIdOf(second.id);
    const first = id === second.id ? undefined : claims.find((it) => it.id === id);
    return isActiveUser(first) && isActiveUser(second) ? [[first, second]] : [];
  });
}

/** The first login of each pair, by its second. Answers about access count the two as one. */
export function firstLogins(claims: readonly Claim[]): Map<string, string> {
  return new Map(
    claimedPairs(claims).map(([first, second]) => [second.spec.name, first.spec.name]),
  );
}

/** PostgreSQL applies only the settings of the role that logs in, so the second needs copies. */
function copiedSettings([first, second]: Pair, catalog: Catalog): Change[] {
  const role = second.spec.name;
  if (!catalog.roles.has(role)) return [];
  const cause = { claims: [second.id, first.id], declared: true };
  return [undefined, ...catalog.databases.keys()].flatMap((database) => {
    const [wanted = {}, held = {}] = [first.spec.name, role].map((login) =>
      catalog.settings.get(settingsKey(login, database)),
    );
    const differs = (name: string): boolean => !isSameSetting(name, wanted[name], held[name]);
    return unique([...Object.keys(wanted), ...Object.keys(held)])
      .filter((name) => (name !== "role" || database !== undefined) && differs(name))
      .map((name) => ({ type: "setting", role, database, name, value: wanted[name], cause }));
  });
}

/** An expiry leaves connections open. Those of a revoked password end with the write that says so. */
function revokedConnections(claim: ClaimOf<UserSpec>): Change[] {
  const { name: role, validUntil } = claim.spec;
  const isNew = claim.previous.some((old) => old.kind === "User" && old.validUntil !== REVOKED);
  if (validUntil !== REVOKED || !isNew || claim.unfinished !== "update") return [];
  const lost = [{ login: role, role }];
  return [{ type: "endConnections", role, lost, isRevoked: true, cause: causeOf(claim) }];
}

/**
 * A grant to the second login would be of no use to its connections, which act as the first. A
 * program that names the current login in one would lose that access at its next rotation.
 */
export function refuseSecondLogins(own: readonly Claim[], { snapshot, notify }: PlanDraft): void {
  const firsts = firstLogins(snapshot.claims);
  if (firsts.size === 0) return;
  for (const { id, spec } of own) {
    const { roles, entries } = partsOf(spec);
    const fields = { ...roles, service: entries.map(({ entry }) => entry.service) };
    for (const [field, names] of Object.entries(fields)) {
      for (const name of unique(names.flatMap((it) => it ?? []))) {
        const first = firsts.get(name);
        if (first === undefined) continue;
        const message =
          `${field}: ${named(name)} only takes turns with ${named(first)} at logging in. Name ` +
          `${named(first)}, which is the service's owner output, or the User's name.`;
        notify("refusal", [id], message);
      }
    }
  }
}

/** The settings that the draft changes are copied too. */
export function pairChanges({ snapshot, catalog, changes }: PlanDraft): Change[] {
  const pairs = claimedPairs(snapshot.claims);
  if (pairs.length === 0) return [];
  const settings = changes.filter(({ type }) => type === "setting");
  const after = simulate(catalog, settings);
  return pairs.flatMap((pair) => [
    ...copiedSettings(pair, after),
    ...pair.flatMap(revokedConnections),
  ]);
}
