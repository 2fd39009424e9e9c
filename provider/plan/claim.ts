import { declares } from "../spec/kinds";
import type { ObjectKind } from "../spec/object-kinds";
import type { LedgerPlace } from "../spec/server";
import type { DatabaseSpec, RoleSpec, Spec } from "../spec/spec";
import { entryOf } from "../util/collections";
import { named, oneLine } from "../util/messages";
import type { Catalog } from "./catalog";

/**
 * - `active`: wants what its spec says.
 * - `deleting`: wants it gone.
 * - `superseded`: another stack adopted it; wants nothing and deletes nothing.
 * - `tombstone`: deleted, but its role or database is left, for the same stack to take back.
 */
export const CLAIM_STATES = ["active", "deleting", "superseded", "tombstone"] as const;
export type ClaimState = (typeof CLAIM_STATES)[number];

/** A CONNECT or USAGE that a role held before the claim implied it. It stays when the claim goes. */
export interface KeptPrivilege {
  readonly role: string;
  readonly database: string;
  readonly kind: ObjectKind;
  readonly schema?: string | undefined;
  /** The object, or for a default privilege its `creator`. */
  readonly name?: string | undefined;
  readonly creator?: string | undefined;
}

/** A login that could `SET ROLE` to a role, and whose connections may still be using it. */
export interface LostRole {
  readonly login: string;
  readonly role: string;
}

/** A schema in which a grant found its objects, and so implied USAGE, and CONNECT to get there. */
export interface UsedSchema {
  readonly role: string;
  readonly database: string;
  readonly schema: string;
}

export interface Claim {
  readonly id: string;
  /** A URN, or a custom resource. */
  readonly source: string;
  /** Claims of one stack may declare the same thing; those of two need `adopt`. */
  readonly stack: string;
  readonly state: ClaimState;
  readonly spec: Spec;
  /** Its earlier specs. They are kept until what only they gave is verified to be revoked. */
  readonly previous: readonly Spec[];
  /** It took over something that existed, and revokes nothing until its next update. */
  readonly adopted: boolean;
  /** Its last write began, and has not been verified. */
  readonly unfinished?: "create" | "update" | undefined;
  /** A password was to be set, and it is not known whether it was. */
  readonly passwordPending: boolean;
  readonly lostRoles: readonly LostRole[];
  readonly kept: readonly KeptPrivilege[];
  /** The `denialKey` of each change that the server refused since the claim was last written. */
  readonly denied?: readonly string[] | undefined;
  /** It grows with each write by its resource, whose state keeps a copy. So a restore shows. */
  readonly stamp?: number | undefined;
  /** The `origin` of the stack's state when the claim was made. */
  readonly origin?: string | undefined;
  readonly usedSchemas?: readonly UsedSchema[] | undefined;
  /** A database that it marked as a template in order to copy it, and that may still be marked. */
  readonly markedTemplate?: string | undefined;
  /** It has copied its database, which may still hold the privileges of the source. */
  readonly isFreshCopy?: boolean | undefined;
  /** The id of the claim that this one replaced. Deleting that id revokes what `previous` gave. */
  readonly replaces?: string | undefined;
}

/** A claim that this version cannot parse. Its role or database is left alone. */
export interface OpaqueClaim {
  readonly id: string;
  readonly source: string;
  readonly kind: string;
  readonly subject: string;
}

/** A server at one moment, with the claims of its ledger. It is all that a plan depends on. */
export interface Snapshot {
  readonly catalog: Catalog;
  /** Oldest first. */
  readonly claims: readonly Claim[];
  readonly opaque: readonly OpaqueClaim[];
  readonly ledger: LedgerPlace;
  /** The admin logs in with an IAM token, so a path to `rds_iam` does it no harm. */
  readonly adminUsesIam: boolean;
  /** Claims whose create is running. A create never revokes. */
  readonly creating: ReadonlySet<string>;
  /** Only windows are opened and closed: a claim whose update is unfinished revokes nothing else. */
  readonly windowsOnly?: boolean;
  /** Drift is only reported, so no active claim revokes anything but what its windows end. */
  readonly keepsDrift?: boolean;
}

export type ClaimOf<Kind extends Spec> = Claim & { readonly spec: Kind };

/** A claim that is planned and never stored, and so has no past. */
export function transientClaim(name: Pick<Claim, "id" | "source" | "stack">, spec: Spec): Claim {
  const past = { previous: [], adopted: false, passwordPending: false, lostRoles: [], kept: [] };
  return { ...name, state: "active", spec, ...past };
}

const indexes = new WeakMap<readonly Claim[], Map<string, Claim>>();

/** Indexed, since a preview asks once for each resource, and a search would take quadratic time. */
export function claimWithId({ claims }: Snapshot, id: string): Claim | undefined {
  return entryOf(indexes, claims, () => new Map(claims.map((it) => [it.id, it]))).get(id);
}

export function isRoleSpec(spec: Spec): spec is RoleSpec {
  return declares(spec) === "role";
}

export function isRoleClaim(claim: Claim): claim is ClaimOf<RoleSpec> {
  return isRoleSpec(claim.spec);
}

export function isDatabaseClaim(claim: Claim): claim is ClaimOf<DatabaseSpec> {
  return claim.spec.kind === "Database";
}

export function isActive(claim: Claim): boolean {
  return claim.state === "active";
}

/** The role or the database that a spec is about. */
export function subjectOf(spec: Spec): string {
  return "name" in spec ? spec.name : spec.role;
}

/** Every spec that some claims have or had. */
export function specsOf(claims: readonly Pick<Claim, "spec" | "previous">[]): Spec[] {
  const specs: Spec[] = [];
  for (const { spec, previous } of claims) specs.push(spec, ...previous);
  return specs;
}

/** Both declare the same role, or the same database. */
export function declareSame(a: Spec, b: Spec): boolean {
  return subjectOf(a) === subjectOf(b) && declares(a) !== undefined && declares(a) === declares(b);
}

/** The claim is being deleted, and no other declares its role or database. */
export function isLastToGo(claim: Claim, snapshot: Snapshot): boolean {
  if (claim.state !== "deleting" || !declares(claim.spec)) return false;
  return !snapshot.claims.some((other) => isActive(other) && declareSame(other.spec, claim.spec));
}

/** A claim as a message names it: `User "alice" of shop/prod`. */
export function describeClaim({
  source,
  stack,
  spec,
}: Pick<Claim, "source" | "stack" | "spec">): string {
  const name = source.startsWith("urn:pulumi:") ? source.split("::").slice(3).join("::") : source;
  return `${spec.kind} ${named(name)} of ${oneLine(stack)}`;
}
