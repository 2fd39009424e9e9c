// A preview plans its resources one at a time. If each plan looked at every claim, the first
// preview of a large stack would take quadratic time.

import { declares, partsOf } from "../spec/kinds";
import { entryOf } from "../util/collections";
import { isRoleSpec, type Claim } from "./claim";

/** The roles and databases that a claim mentions, in any of its specs. */
interface Mentions {
  readonly roles: ReadonlySet<string | undefined>;
  /** Holds `undefined` if it has a wildcard for all databases. */
  readonly databases: ReadonlySet<string | undefined>;
  /** The databases that it declares, serves or makes a schema in. */
  readonly manages: readonly string[];
}

const known = new WeakMap<Claim, Mentions>();

function mentionsOf(claim: Claim): Mentions {
  return entryOf(known, claim, () => {
    const specs = [claim.spec, ...claim.previous];
    const parts = specs.map(partsOf);
    const manages = parts.flatMap((it) => it.databases);
    const roles = parts.flatMap((it) => [it.subject, ...Object.values(it.roles).flat()]);
    const databases = parts.flatMap(({ grants, entries }) => [
      ...grants.flatMap(({ database }) => (Array.isArray(database) ? database : [undefined])),
      ...entries.map(({ entry }) => entry.database),
    ]);
    const withSettings = specs
      .filter(isRoleSpec)
      .flatMap((it) => Object.keys(it.databaseSettings ?? {}));
    return {
      roles: new Set([...roles, ...specs.flatMap(({ readers }) => readers)]),
      databases: new Set([...databases, ...manages, ...withSettings]),
      manages,
    };
  });
}

/**
 * The claims that bear on the plan for a claim whose role or database is not on the server yet.
 * Nobody can lose anything by it, so those are the claims that mention it, and those that manage
 * the databases which it mentions.
 */
export function relatedClaims(claim: Claim, claims: readonly Claim[]): readonly Claim[] {
  const own = mentionsOf(claim);
  const { subject, template } = partsOf(claim.spec);
  // A copy comes with the privileges of any role.
  if (template !== undefined || own.databases.has(undefined)) return claims;
  const role = declares(claim.spec) === "role" ? subject : "";
  const related = claims.filter((other) => {
    const { roles, databases, manages } = mentionsOf(other);
    return (
      roles.has(role) ||
      own.manages.some((it) => databases.has(it) || databases.has(undefined)) ||
      manages.some((it) => own.databases.has(it))
    );
  });
  // Through a member, a new role can give any login a path to rds_iam.
  const memberships = related.flatMap(({ spec }) => partsOf(spec).memberships);
  return memberships.some((it) => it.role === role) ? claims : related;
}
