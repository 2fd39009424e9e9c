import { partsOf } from "../spec/kinds";
import { PUBLIC } from "../spec/fields";
import type { Spec } from "../spec/spec";
import type { Catalog } from "./catalog";
import type { Cause } from "./change";
import { specsOf, subjectOf, type Snapshot } from "./claim";
import type { Pruning } from "./diff/pruning";
import type { Scope } from "./scope";
import type { ClaimedGrant } from "./desired/grants";
import type { MembershipRule } from "./desired/memberships";
import type { Version } from "./desired/versions";

/** The databases in which one of some roles owns something, or which it owns. */
function ownedIn({ databases, contents }: Catalog, roles: ReadonlySet<string>): string[] {
  return [...databases.values()]
    .filter(
      ({ name, owner }) =>
        roles.has(owner) || contents.get(name)?.groups.some((group) => roles.has(group.owner)),
    )
    .map(({ name }) => name);
}

/**
 * Leaves out the work that cannot yield a change in scope, so that planning for one resource does
 * not cost as much as planning for all. It keeps or drops all that is said about a role together,
 * and so never changes what `inScope` lets through.
 */
export class ScopeFilter {
  /** The roles and databases that the claims in scope are about, or used to be. */
  private readonly subjects: ReadonlySet<string>;
  private readonly isOnlyLogins: boolean;

  constructor(
    snapshot: Snapshot,
    private readonly scope: Scope,
  ) {
    const own = specsOf(snapshot.claims.filter(({ id }) => scope.claims.has(id)));
    this.subjects = new Set([...own.map(subjectOf), ...scope.roles]);
    this.isOnlyLogins = scope.databases.size === 0 && own.every(({ kind }) => kind === "User");
  }

  /** The versions that decide a role's or a database's own attributes. */
  versions(versions: readonly Version[]): Version[] {
    return versions.filter(({ spec }) => this.subjects.has(subjectOf(spec)));
  }

  /** A user's plain `read` and `write` entries are memberships, which concern no other login. */
  needsEntriesOf(spec: Spec): boolean {
    if (!this.isOnlyLogins || this.subjects.has(subjectOf(spec))) return true;
    return (
      partsOf(spec).entries.some(
        ({ level, entry }) => level === "owningWrite" || entry.schema !== undefined,
      ) || spec.kind !== "User"
    );
  }

  privileges(
    grants: readonly ClaimedGrant[],
    pruning: Pruning,
    catalog: Catalog,
  ): { grants: ClaimedGrant[]; pruning: Pruning } {
    const { roles } = this.scope;
    const reached = new Set([...this.scope.databases, ...ownedIn(catalog, roles)]);
    const counts = ({ cause, grant, onlyFutureOf = "" }: ClaimedGrant): boolean =>
      this.isOwn(cause) ||
      (Array.isArray(grant.database) ? grant.database.some((it) => reached.has(it)) : true) ||
      grant.creators.some((it) => roles.has(it)) ||
      roles.has(onlyFutureOf);
    const grantees = new Set([...this.subjects, ...grants.filter(counts).map(({ role }) => role)]);
    // Closing a database to PUBLIC asks whether the admin is given a way in.
    if (grantees.has(PUBLIC)) grantees.add(catalog.admin);
    // A role that is still to be created holds nothing that could be pruned.
    const existing = new Set([...grantees].filter((it) => !catalog.roles.get(it)?.isPlanned));
    const kept = grants.filter(({ role }) => grantees.has(role));
    return { grants: kept, pruning: narrowed(pruning, existing) };
  }

  memberships(
    rules: readonly MembershipRule[],
    pruning: Pruning,
  ): { rules: MembershipRule[]; pruning: Pruning } {
    const counting = rules.filter(
      ({ role, cause }) => this.subjects.has(role) || this.isOwn(cause),
    );
    const members = new Set([...this.subjects, ...counting.map(({ member }) => member)]);
    return {
      rules: rules.filter(({ member }) => members.has(member)),
      pruning: narrowed(pruning, members),
    };
  }

  private isOwn({ claims }: Cause): boolean {
    return claims.some((id) => this.scope.claims.has(id));
  }
}

function narrowed(pruning: Pruning, roles: ReadonlySet<string>): Pruning {
  return { ...pruning, roles: new Map([...pruning.roles].filter(([role]) => roles.has(role))) };
}
