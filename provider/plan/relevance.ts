import { PUBLIC } from "../spec/fields";
import type { Spec } from "../spec/spec";
import type { Catalog } from "./catalog";
import type { Cause } from "./change";
import { specsOf, subjectOf, type World } from "./claim";
import type { Sweep } from "./diff/sweep";
import type { Focus } from "./focus";
import type { ClaimedGrant } from "./wanted/grants";
import type { MembershipRule } from "./wanted/memberships";
import type { Version } from "./wanted/standing";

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
 * Leaves out the work that cannot yield a change in focus, so that planning for one resource does
 * not cost as much as planning for all. It keeps or drops all that is said about a role together,
 * and so never changes what `inFocus` lets through.
 */
export class Relevance {
  /** The roles and databases that the focused claims are about, or used to be. */
  private readonly subjects: ReadonlySet<string>;
  private readonly isOnlyLogins: boolean;

  constructor(
    world: World,
    private readonly focus: Focus,
  ) {
    const own = specsOf(world.claims.filter(({ id }) => focus.claims.has(id)));
    this.subjects = new Set([...own.map(subjectOf), ...focus.roles]);
    this.isOnlyLogins = focus.databases.size === 0 && own.every(({ kind }) => kind === "User");
  }

  /** The versions that decide a role's or a database's own attributes. */
  aboutSubjects(versions: readonly Version[]): Version[] {
    return versions.filter(({ spec }) => this.subjects.has(subjectOf(spec)));
  }

  /** A user's plain `read` and `write` entries are memberships, which concern no other login. */
  needsEntriesOf(spec: Spec): boolean {
    if (!this.isOnlyLogins || spec.kind !== "User" || this.subjects.has(spec.name)) return true;
    const hasSchema = ({ schema }: { schema?: string | undefined }): boolean =>
      schema !== undefined;
    return spec.owningWrite.length > 0 || spec.read.some(hasSchema) || spec.write.some(hasSchema);
  }

  privileges(
    grants: readonly ClaimedGrant[],
    sweep: Sweep,
    catalog: Catalog,
  ): { grants: ClaimedGrant[]; sweep: Sweep } {
    const { roles } = this.focus;
    const reached = new Set([...this.focus.databases, ...ownedIn(catalog, roles)]);
    const counts = ({ cause, grant, onlyFutureOf = "" }: ClaimedGrant): boolean =>
      this.isOwn(cause) ||
      (Array.isArray(grant.database) ? grant.database.some((it) => reached.has(it)) : true) ||
      grant.creators.some((it) => roles.has(it)) ||
      roles.has(onlyFutureOf);
    const grantees = new Set([...this.subjects, ...grants.filter(counts).map(({ role }) => role)]);
    // Closing a database to PUBLIC asks whether the admin is given a way in.
    if (grantees.has(PUBLIC)) grantees.add(catalog.admin);
    return {
      grants: grants.filter(({ role }) => grantees.has(role)),
      sweep: narrowed(sweep, grantees),
    };
  }

  memberships(
    rules: readonly MembershipRule[],
    sweep: Sweep,
  ): { rules: MembershipRule[]; sweep: Sweep } {
    const counting = rules.filter(
      ({ role, cause }) => this.subjects.has(role) || this.isOwn(cause),
    );
    const members = new Set([...this.subjects, ...counting.map(({ member }) => member)]);
    return {
      rules: rules.filter(({ member }) => members.has(member)),
      sweep: narrowed(sweep, members),
    };
  }

  private isOwn({ claims }: Cause): boolean {
    return claims.some((id) => this.focus.claims.has(id));
  }
}

function narrowed(sweep: Sweep, roles: ReadonlySet<string>): Sweep {
  return { ...sweep, roles: new Map([...sweep.roles].filter(([role]) => roles.has(role))) };
}
