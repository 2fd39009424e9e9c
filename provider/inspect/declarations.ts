import { Claimants, type Claimant } from "../access/claimants";
import type { Membership } from "../plan/catalog";
import {
  isActive,
  isDatabaseClaim,
  isRoleClaim,
  type Claim,
  type ClaimOf,
  type Snapshot,
} from "../plan/claim";
import { isPlatformRole } from "../plan/platform";
import { partsOf } from "../spec/kinds";
import type { RoleSpec } from "../spec/spec";
import { groupBy, keyOf } from "../util/collections";
import { basisOf, DEFAULT, undeclared, UNKNOWN_BASIS, type Basis } from "./provenance";

/** Who declared each role, membership and ownership, why, and until when. */
export class Declarations {
  readonly claimants: Claimants;
  private readonly roles: ReadonlyMap<string, ClaimOf<RoleSpec>[]>;
  /** By database and owner. */
  private readonly owners = new Map<string, Claim>();

  constructor(
    readonly snapshot: Snapshot,
    private readonly hasLedger: boolean,
  ) {
    this.claimants = new Claimants(snapshot);
    const active = snapshot.claims.filter(isActive);
    this.roles = groupBy(active.filter(isRoleClaim), ({ spec }) => spec.name);
    for (const claim of active) {
      if (isDatabaseClaim(claim)) this.owners.set(keyOf(claim.spec.name, claim.spec.owner), claim);
      for (const it of partsOf(claim.spec).schemas)
        this.owners.set(keyOf(it.database, it.owner), claim);
    }
  }

  /** What the claimants of one step of a role's access say. If there are none, it is undeclared. */
  of(role: string, claimants: readonly Claimant[], step: string): Basis {
    const { catalog, opaque } = this.snapshot;
    const basis = basisOf(claimants, catalog.now);
    if (basis) return basis;
    return !this.hasLedger || opaque.some(({ subject }) => subject === role)
      ? UNKNOWN_BASIS
      : undeclared(step);
  }

  ofRole(role: string): Basis {
    return this.ofClaims(role, this.roles.get(role) ?? [], `the role ${role}`);
  }

  ofSuperuser(role: string): Basis {
    const claims = (this.roles.get(role) ?? []).filter(({ spec }) => spec.superuser);
    return this.ofClaims(role, claims, `SUPERUSER for ${role}`);
  }

  ofMembership({ member, role, inherit, set }: Membership): Basis {
    const claimants = this.claimants.forMembership(member, role);
    // A row with only ADMIN is what PostgreSQL gives to whoever creates a role.
    const isCreators = !inherit && !set && this.isGiven(member);
    const isPlatforms = [member, role].every((it) => isPlatformRole(it, this.snapshot.catalog));
    const isDefault = claimants.length === 0 && (isCreators || isPlatforms);
    return isDefault
      ? DEFAULT
      : this.of(member, claimants, `the membership of ${member} in ${role}`);
  }

  /** Whoever is declared to own a database, or a schema of it, may own things in it. */
  ofOwner(role: string, database: string | undefined): Basis {
    const claim = this.owners.get(keyOf(database, role));
    return this.ofClaims(role, claim ? [claim] : [], `the ownership by ${role}`);
  }

  private ofClaims(role: string, claims: readonly Claim[], step: string): Basis {
    if (claims.length === 0 && this.isGiven(role)) return DEFAULT;
    const claimants = claims.map((claim): Claimant => ({ claim, intent: "desired" }));
    return this.of(role, claimants, step);
  }

  /** No resource could declare these: the platform's roles, and the ledger's admin. */
  private isGiven(role: string): boolean {
    const { catalog } = this.snapshot;
    return isPlatformRole(role, catalog) || (this.hasLedger && role === catalog.admin);
  }
}
