import type { Membership } from "../plan/catalog";
import { isActive, isRoleClaim, type ClaimOf, type World, type Claim } from "../plan/claim";
import { entryOf, groupBy } from "../plan/collections";
import { standingOf } from "../plan/wanted/standing";
import { wantedOf, type Wanted } from "../plan/wanted/wanted";
import type { RoleSpec } from "../spec/spec";
import { basisOf, DEFAULT, undeclared, UNKNOWN, type Basis, type Wish } from "./provenance";

/** Who declared each role, membership and ownership, why, and until when. */
export class Declarations {
  readonly wanted: Wanted;
  private readonly roles: ReadonlyMap<string, ClaimOf<RoleSpec>[]>;
  /** By member, then by role. */
  private readonly memberships = new Map<string, Map<string, Wish[]>>();
  /** By database, then by owner. */
  private readonly owners = new Map<string, Map<string, Claim>>();

  constructor(
    readonly world: World,
    private readonly hasLedger: boolean,
  ) {
    this.wanted = wantedOf(world);
    const active = world.claims.filter(isActive);
    this.roles = groupBy(active.filter(isRoleClaim), ({ spec }) => spec.name);
    this.indexMemberships();
    for (const claim of active) this.indexOwners(claim);
  }

  /** What some claims say about a step of a role's, even if there are none. */
  of(role: string, wishes: readonly Wish[], step: string): Basis {
    const { catalog, opaque } = this.world;
    const basis = basisOf(wishes, catalog.now);
    if (basis) return basis;
    return !this.hasLedger || opaque.some(({ subject }) => subject === role)
      ? UNKNOWN
      : undeclared(step);
  }

  ofRole(role: string): Basis {
    const claims = this.roles.get(role) ?? [];
    return claims.length === 0 && this.isGiven(role)
      ? DEFAULT
      : this.of(role, wishing(claims), `the role ${role}`);
  }

  ofSuperuser(role: string): Basis {
    const claims = (this.roles.get(role) ?? []).filter(({ spec }) => spec.superuser);
    return claims.length === 0 && this.isGiven(role)
      ? DEFAULT
      : this.of(role, wishing(claims), `SUPERUSER for ${role}`);
  }

  ofMembership({ member, role, inherit, set }: Omit<Membership, "grantor" | "admin">): Basis {
    const wishes = this.memberships.get(member)?.get(role) ?? [];
    // PostgreSQL gives such a row to whoever creates a role.
    const isCreators = !inherit && !set && this.isGiven(member);
    const isDefault = wishes.length === 0 && (isCreators || member.startsWith("pg_"));
    return isDefault ? DEFAULT : this.of(member, wishes, `the membership of ${member} in ${role}`);
  }

  /** Whoever is declared to own a database, or a schema of it, may own things in it. */
  ofOwner(role: string, database: string | undefined): Basis {
    const claim = database === undefined ? undefined : this.owners.get(database)?.get(role);
    return !claim && this.isGiven(role)
      ? DEFAULT
      : this.of(role, wishing(claim ? [claim] : []), `the ownership by ${role}`);
  }

  /** No resource could declare these: PostgreSQL's own roles, and the ledger's admin. */
  private isGiven(role: string): boolean {
    const { admin, bootstrap } = this.world.catalog;
    return role === bootstrap || role.startsWith("pg_") || (this.hasLedger && role === admin);
  }

  private indexMemberships(): void {
    const add = (member: string, role: string, wish: Wish): void => {
      const byRole = entryOf(this.memberships, member, () => new Map());
      entryOf(byRole, role, () => []).push(wish);
    };
    for (const version of this.wanted.versions) {
      const { claim, spec } = version;
      if (spec.kind !== "User" && spec.kind !== "CustomRole") continue;
      for (const membership of spec.grantRoles) {
        const { role, reason, stop } = membership;
        const standing = standingOf(membership, version, this.world);
        if (standing) add(spec.name, role, { claim, standing, reason, stop });
      }
    }
    for (const { access, served, standing } of this.wanted.joined) {
      const { claim, spec } = access.version;
      const { reason, stop } = access.entry;
      add(spec.name, served.spec.name, { claim, standing, reason, stop });
    }
  }

  private indexOwners(claim: Claim): void {
    const add = (database: string, owner: string | undefined): void => {
      if (owner !== undefined) entryOf(this.owners, database, () => new Map()).set(owner, claim);
    };
    const { spec } = claim;
    if (spec.kind === "Database") {
      for (const { owner } of [spec, ...spec.schemas]) add(spec.name, owner);
    } else if (spec.kind !== "Grant") {
      for (const { database } of spec.ownSchemas ?? []) add(database, spec.name);
    }
  }
}

function wishing(claims: readonly Claim[]): Wish[] {
  return claims.map((claim) => ({ claim, standing: "wanted" }));
}
