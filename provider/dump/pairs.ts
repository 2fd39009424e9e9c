import type { Snapshot } from "../plan/claim";
import { firstLogins } from "../plan/login-pairs";
import { named } from "../util/messages";

/** The server as if nothing rotated: with no second logins, and no end to a first one's turn. */
export function withoutRotation(snapshot: Snapshot): Snapshot {
  const roles = new Map(snapshot.catalog.roles);
  const memberships = new Map(snapshot.catalog.memberships);
  for (const [second, first] of firstLogins(snapshot.claims)) {
    const role = roles.get(first);
    if (role) roles.set(first, { ...role, validUntil: "infinity" });
    roles.delete(second);
    memberships.delete(second);
  }
  return { ...snapshot, catalog: { ...snapshot.catalog, roles, memberships } };
}

export function rotationOmissions({ claims }: Snapshot, roles: ReadonlySet<string>): string[] {
  return [...firstLogins(claims)]
    .filter(([, first]) => roles.has(first))
    .map(
      ([second, first]) =>
        `${named(first)} takes turns with ${named(second)}, which is not dumped. To go on rotating, ` +
        "give it rotation, a generated password and a new passwordVersion.",
    );
}
