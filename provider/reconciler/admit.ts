import { isDeepStrictEqual } from "node:util";
import {
  declareSame,
  describeClaim,
  isActive,
  subjectOf,
  type Claim,
  type Snapshot,
} from "../plan/claim";
import { inheritedNotes } from "../plan/notes";
import { declares, subjectType } from "../spec/kinds";
import { LIMITS } from "../spec/limits";
import { secondClaimOf } from "../spec/rotation";
import type { Spec } from "../spec/spec";
import { named, oneLine, UserError } from "../util/messages";
import type { Declare, Delete, Request } from "./request";

/** A request that was accepted: its claim is now in the snapshot. */
export interface Admission {
  readonly request: Request;
  /** The claims whose changes must be verified before the request succeeds. */
  readonly claimIds: readonly string[];
  readonly isCreate: boolean;
  readonly sendsPassword: boolean;
  readonly warning?: string;
}

export interface Admitted {
  readonly snapshot: Snapshot;
  readonly admission: Admission;
}

/** Specs are equal if the ledger would store them alike. */
export function isSameSpec(a: Spec, b: Spec): boolean {
  const stored = (spec: Spec): unknown => JSON.parse(JSON.stringify(spec));
  return isDeepStrictEqual(a, b) || isDeepStrictEqual(stored(a), stored(b));
}

/** The present and earlier specs of some claims, each once, without `staying`. */
export function earlierSpecs(claims: readonly Claim[], staying: Spec): Spec[] {
  return claims
    .flatMap(({ spec, previous }) => [...previous, spec])
    .filter((spec, index, all) => all.findIndex((other) => isSameSpec(spec, other)) === index)
    .filter((spec) => !isSameSpec(spec, staying));
}

/** Another claim on the request's role or database, or a Grant of the same name. */
export function isRival(claim: Claim, { id, source, spec }: Declare): boolean {
  const areGrants = !declares(claim.spec) && !declares(spec);
  return claim.id !== id && (areGrants ? claim.source === source : declareSame(claim.spec, spec));
}

/** The claim was made by an earlier create of the same resource. */
export function isPredecessor(old: Claim, request: Declare): boolean {
  return old.source === request.source && isRival(old, request) && request.owns?.(old) !== false;
}

/** The ledger lacks the caller's last write, as after a restore. */
export function isBehind(claim: Claim, { stamp }: Declare): boolean {
  return (claim.stamp ?? 0) < (stamp?.last ?? 0);
}

/**
 * Whether an update must send the password. The server never shows one, so the stamps stand in:
 * they differ after a restore, and after a write whose engine was killed before it saved the state.
 */
export function needsPassword(claim: Claim, { password, stamp, spec }: Declare): boolean {
  if (!password) return false;
  const isInDoubt = claim.passwordPending || (stamp !== undefined && stamp.last !== claim.stamp);
  return password.isChanged || isInDoubt || versionOf(claim.spec) !== versionOf(spec);
}

function isOwn(claim: Claim, { stack, owns }: Declare): boolean {
  return claim.stack === stack && owns?.(claim) !== false;
}

export function isOnServer(spec: Spec, { catalog }: Snapshot): boolean {
  const type = declares(spec);
  return type !== undefined && catalog[`${type}s`].has(subjectOf(spec));
}

function describeSubject(spec: Spec): string {
  return `${subjectType(spec) === "database" ? "Database" : "Role"} ${named(subjectOf(spec))}`;
}

function refuseOpaque(request: Request, { opaque }: Snapshot): void {
  const isAbout = (kind: string, subject: string): boolean =>
    request.type !== "delete" &&
    subject === subjectOf(request.spec) &&
    subjectType({ kind }) === subjectType(request.spec);
  const found = opaque.find(({ id, kind, subject }) => id === request.id || isAbout(kind, subject));
  if (!found) return;
  throw new UserError(
    `A newer pulumi-pgaccess wrote the claim of ${oneLine(found.source)} on ` +
      `${named(found.subject)}, which is therefore left alone. Upgrade the package.`,
  );
}

function refuseTaken(request: Declare, holders: Claim[], snapshot: Snapshot): void {
  const { spec, stack, adopt } = request;
  if (adopt) return;
  const others = holders.filter((holder) => !isOwn(holder, request));
  const isTaken = isOnServer(spec, snapshot) && others.length === holders.length;
  const holder = others.find((it) => isTaken || it.state !== "tombstone");
  if (!holder && !isTaken) return;
  const verb = holder?.state === "tombstone" ? "was left behind by" : "is declared by";
  const whose = holder ? `${verb} ${describeClaim(holder)}` : "exists, and no stack declares it";
  const doubt =
    holder?.stack === stack
      ? ", which is not in this stack's state. Either another stack has the same name, or the " +
        "resource left the state with no delete"
      : "";
  throw new UserError(
    `${describeSubject(spec)} ${whose}${doubt}. Set adopt: true to take it over, or choose another name.`,
  );
}

function refuseFull({ claims, opaque }: Snapshot): void {
  if (claims.length + opaque.length < LIMITS.claimsPerServer) return;
  throw new UserError(
    `The server has ${LIMITS.claimsPerServer} resources, which is the most for one. Join Grants ` +
      "with lists or wildcards, or remove a lost stack's with `pgaccess forget`.",
  );
}

function versionOf(spec: Spec): string | undefined {
  return spec.kind === "User" ? spec.passwordVersion : undefined;
}

/** A create may generate a password for a role that exists only if asked to, or if none is in use. */
function refuseFreshPassword(
  { spec, password }: Declare,
  holders: Claim[],
  snapshot: Snapshot,
): void {
  const role = snapshot.catalog.roles.get(subjectOf(spec));
  if (!password?.isFresh || !role) return;
  const version = versionOf(spec);
  const isAsked = version !== undefined && holders.every((it) => versionOf(it.spec) !== version);
  const isUnused = holders.some((it) => it.passwordPending || (!isActive(it) && !role.login));
  if (isAsked || isUnused) return;
  throw new UserError(
    `${describeSubject(spec)} exists, and a generated password would lock out whatever uses its ` +
      "present one. If the resource was renamed, give it an alias. Otherwise set password, or " +
      "set a new passwordVersion to rotate it.",
  );
}

function admitCreate(request: Declare, snapshot: Snapshot): Admitted {
  const { id, source, stack, spec } = request;
  const holders = snapshot.claims.filter(
    (claim) => claim.state !== "superseded" && declareSame(claim.spec, spec),
  );
  refuseFull(snapshot);
  refuseTaken(request, holders, snapshot);
  refuseFreshPassword(request, holders, snapshot);

  // The new claim takes the place of tombstones and failed creates at once. A predecessor that was
  // verified stays until this create is verified too, so that its access never lapses.
  const absorbed = snapshot.claims.filter(
    (old) =>
      (old.state === "tombstone" && holders.includes(old)) ||
      (old.unfinished === "create" && isPredecessor(old, request)),
  );
  const superseded = holders.filter((it) => !isOwn(it, request) && !absorbed.includes(it));
  const earlier = [...absorbed, ...superseded];
  const isOwnMaking = absorbed.some(({ unfinished, adopted }) => unfinished && !adopted);
  const claim: Claim = {
    id,
    source,
    stack,
    state: "active",
    spec,
    previous: earlierSpecs(earlier, spec),
    adopted: spec.kind === "Grant" ? spec.exclusive : isOnServer(spec, snapshot) && !isOwnMaking,
    unfinished: "create",
    passwordPending: request.password !== undefined,
    lostRoles: earlier.flatMap(({ lostRoles }) => lostRoles),
    kept: earlier.flatMap(({ kept }) => kept),
    ...inheritedNotes(earlier),
    origin: request.origin,
    stamp: request.stamp?.next,
  };
  const others = snapshot.claims
    .filter((old) => !absorbed.includes(old))
    .map((old): Claim => (superseded.includes(old) ? { ...old, state: "superseded" } : old));
  return {
    snapshot: {
      ...snapshot,
      claims: [...others, claim],
      creating: new Set([...snapshot.creating, id]),
    },
    admission: { request, claimIds: [id], isCreate: true, sendsPassword: claim.passwordPending },
  };
}

function replacing(snapshot: Snapshot, old: Claim, claim?: Claim): Snapshot {
  return {
    ...snapshot,
    claims: snapshot.claims.flatMap((it) => (it === old ? (claim ?? []) : it)),
  };
}

export function supersededWarning(claim: Claim, { claims }: Snapshot): string {
  const holder = claims.find((it) => isActive(it) && declareSame(it.spec, claim.spec));
  return (
    `${describeSubject(claim.spec)} was adopted by ${holder ? describeClaim(holder) : "another stack"}. ` +
    "This resource now changes and deletes nothing, and can be removed."
  );
}

function admitUpdate(request: Declare, old: Claim, snapshot: Snapshot): Admitted {
  const { id, source, stack, spec, password } = request;
  const idle = { request, claimIds: [], isCreate: false, sendsPassword: false };
  if (old.state === "superseded") {
    return { snapshot, admission: { ...idle, warning: supersededWarning(old, snapshot) } };
  }
  if (declares(spec) && !declareSame(old.spec, spec)) {
    throw new UserError(`name: ${describeSubject(old.spec)} cannot be renamed in place.`);
  }
  const sendsPassword =
    needsPassword(old, request) ||
    (password !== undefined && !(isActive(old) && isOnServer(spec, snapshot)));
  // The retry of a failed adoption still counts as a create, and so revokes nothing: no preview has
  // listed yet what it would revoke.
  const isCreate = old.unfinished === "create" && old.adopted && isActive(old);
  const claim: Claim = {
    ...old,
    source,
    stack,
    state: "active",
    spec,
    previous: earlierSpecs([old], spec),
    adopted: isCreate,
    unfinished: old.unfinished ?? "update",
    passwordPending: sendsPassword,
    denied: undefined,
    stamp: request.stamp?.next,
  };
  const creating = isCreate ? new Set([...snapshot.creating, id]) : snapshot.creating;
  return {
    snapshot: { ...replacing(snapshot, old, claim), creating },
    admission: { request, claimIds: [id], isCreate, sendsPassword },
  };
}

function admitDelete(request: Delete, old: Claim | undefined, snapshot: Snapshot): Admitted {
  const admission = { request, claimIds: [], isCreate: false, sendsPassword: false };
  if (!old) {
    const heirs = snapshot.claims.filter(
      (it) => it.replaces === request.id && it.previous.length > 0,
    );
    return { snapshot, admission: { ...admission, claimIds: heirs.map(({ id }) => id) } };
  }
  if (old.state === "tombstone") return { snapshot, admission };
  if (old.state === "superseded") return { snapshot: replacing(snapshot, old), admission };
  return {
    snapshot: replacing(snapshot, old, { ...old, state: "deleting" }),
    admission: { ...admission, claimIds: [old.id] },
  };
}

/** A rotating User's second login goes with it. */
function admitDeletes(request: Delete, old: Claim | undefined, snapshot: Snapshot): Admitted {
  const first = admitDelete(request, old, snapshot);
  const second = snapshot.claims.find(({ id }) => id === secondClaimOf(request.id));
  if (!second) return first;
  const both = admitDelete(request, second, first.snapshot);
  const claimIds = [...first.admission.claimIds, ...both.admission.claimIds];
  return { ...both, admission: { ...first.admission, claimIds } };
}

/** Turns a request into the claims that hold while it is carried out, or throws a `UserError`. */
export function admit(request: Request, snapshot: Snapshot): Admitted {
  refuseOpaque(request, snapshot);
  const old = snapshot.claims.find(({ id }) => id === request.id);
  if (request.type === "delete") return admitDeletes(request, old, snapshot);
  if (old) return admitUpdate(request, old, snapshot);
  // The resource's claim has another id if it was replaced, and then the engine was killed before
  // it learnt the new id, or the server was restored from before.
  const found = snapshot.claims.find(
    (it) =>
      (it.replaces === request.id && it.source === request.source) ||
      (isActive(it) && isBehind(it, request) && isPredecessor(it, request)),
  );
  if (!found) return admitCreate(request, snapshot);
  const own: Claim = { ...found, id: request.id, replaces: undefined };
  return admitUpdate(request, own, replacing(snapshot, found, own));
}
