// Rotation: two logins take turns, so that a new password locks nobody out. This file decides which
// requests a User's create or update makes. It does no I/O, and never lets the login that the Pulumi
// state names expire: resources/rotations.ts does that, once the state names the other one.

import { claimWithId, declareSame, isActive, type Snapshot } from "../plan/claim";
import { generatePassword } from "../postgres/scram";
import type { Declare, PasswordWish, Request } from "../reconciler/request";
import {
  resourceIdOf,
  REVOKED,
  secondClaimOf,
  secondLoginOf,
  type RotationPolicy,
} from "../spec/rotation";
import { storedSpec, type UserSpec } from "../spec/spec";
import { durationMs } from "../util/duration";
import { named, UserError } from "../util/messages";

const DEFAULT_OVERLAP = "24h";
/** Stands in for "never" in a create, which cannot take away an expiry that an older claim gave. */
const FAR_FUTURE = "9999-01-01T00:00:00.000Z";
/** The `idlePassword` until there is one, since a preview takes an absent output for unknown. */
const UNUSED = "not-in-use";

type UserRequest = Declare & { readonly spec: UserSpec };

/** What a User's outputs say of its rotation. */
export interface RotationState {
  readonly rotation?: RotationPolicy | undefined;
  /** The current login, and its password. */
  readonly username?: string | undefined;
  readonly password?: string | undefined;
  /** The other login's last password, which a proxy needs during the overlap. */
  readonly idlePassword?: string | undefined;
  readonly rotatedAt?: string | undefined;
  readonly generatePassword?: boolean | undefined;
  readonly passwordVersion?: string | number | undefined;
}

export interface RotationFacts {
  readonly policy: RotationPolicy | undefined;
  readonly state: RotationState;
  readonly snapshot: Snapshot;
  /** The number of connections, by login. */
  readonly connected: ReadonlyMap<string, number>;
}

export interface Steps {
  /** In order. Each runs only once the one before is verified. */
  readonly requests: readonly Request[];
  readonly outputs: RotationState;
  /** The login that is not current afterwards. With no `validUntil`, its overlap has yet to start. */
  readonly idle?: UserRequest | undefined;
  readonly overlap: string;
  /** If the outputs move: why, and to which login, as it stands before it gets its new password. */
  readonly move?: { readonly why: string; readonly to: UserRequest } | undefined;
}

export function isUserRequest(request: Request): request is UserRequest {
  return request.type !== "delete" && request.spec.kind === "User";
}

export function expiring(request: UserRequest, validUntil: string | undefined): UserRequest {
  return { ...request, spec: { ...request.spec, validUntil } };
}

export function endOfOverlap(overlap: string, now: number): string {
  const length = durationMs(overlap);
  return length === 0 ? REVOKED : new Date(now + length).toISOString();
}

export function hasExpired({ validUntil }: UserSpec, now: number): boolean {
  return validUntil !== undefined && Date.parse(validUntil) <= now;
}

function claimed(id: string, snapshot: Snapshot): UserSpec | undefined {
  const { state, spec } = claimWithId(snapshot, id) ?? {};
  return state !== "tombstone" && spec?.kind === "User" ? spec : undefined;
}

/**
 * Taking over a role of that name would end its password, or let whoever has that become the
 * service. So only a former second login is taken, which may be unclaimed after `pgaccess forget`.
 */
function refuseTakenName(first: UserRequest, second: UserSpec, facts: RotationFacts): void {
  const { catalog, claims } = facts.snapshot;
  const holders = claims.filter(({ spec }) => declareSame(spec, second));
  if (!catalog.roles.has(second.name) || holders.some(({ id }) => resourceIdOf(id) !== id)) return;
  const isMember = catalog.memberships.get(second.name)?.some((it) => it.role === first.spec.name);
  const turnsOn = first.type === "update" && facts.state.username === undefined;
  if (isMember && !turnsOn && !holders.some(isActive)) return;
  throw new UserError(
    `rotation: its second login would be ${named(second.name)}, but that role exists. Rename that role.`,
  );
}

/** The second login holds nothing of its own, and uses only fields that older versions know. */
function secondRequest(first: UserRequest, facts: RotationFacts): UserRequest {
  const { name, settings, reassignOwnedTo, connectionLimit, replication, readers } = first.spec;
  const spec = storedSpec.parse({
    kind: "User",
    name: secondLoginOf(name),
    grantRoles: [name],
    settings: { role: settings.role ?? name },
    reassignOwnedTo: reassignOwnedTo ?? name,
    // The server checks these two on the login itself, and all else on the role that it starts as.
    connectionLimit,
    replication,
    hasPassword: true,
    readers,
  }) as UserSpec;
  refuseTakenName(first, spec, facts);
  return { ...first, id: secondClaimOf(first.id), spec, password: undefined };
}

/** Why the outputs move to the other login; nothing if they stay. */
function reasonToMove(request: UserRequest, facts: RotationFacts): string | undefined {
  const { policy, state, snapshot } = facts;
  const { name, passwordVersion } = request.spec;
  if (!policy) return (state.username ?? name) === name ? undefined : "rotation is turned off";
  if (request.type === "create") return undefined;
  if (state.passwordVersion?.toString() !== passwordVersion) return "passwordVersion has changed";
  if (!state.generatePassword || !state.password) return "it has no generated password yet";
  if (policy.every === undefined || state.rotatedAt === undefined) return undefined;
  const isDue = Date.parse(state.rotatedAt) + durationMs(policy.every) <= snapshot.catalog.now;
  return isDue ? `its password is older than ${policy.every}` : undefined;
}

/** The password of the login that the outputs move to. Turning rotation off keeps the present one. */
function newPassword({ password, spec }: UserRequest, { policy }: RotationFacts): PasswordWish {
  if (!password) {
    throw new UserError(
      `rotation: ${named(spec.name)} needs a password to become the current login again. ` +
        "Turn rotation off first, and stop generating the password in a later up.",
    );
  }
  const value = policy ? generatePassword() : password.value;
  return { ...password, value, isChanged: true, isFresh: false };
}

/** An overlap of `"0s"` is for a leaked password, so turning rotation off uses the default instead. */
function overlapOf({ policy, state }: RotationFacts): string {
  const { overlap = DEFAULT_OVERLAP } = policy ?? state.rotation ?? {};
  return policy || durationMs(overlap) > 0 ? overlap : DEFAULT_OVERLAP;
}

/** The expiry of the login that the state does not name. A changed overlap starts again. */
function idleExpiry(held: UserSpec, facts: RotationFacts): string | undefined {
  const { policy, state, snapshot, connected } = facts;
  const { now } = snapshot.catalog;
  const overlap = overlapOf(facts);
  const end = endOfOverlap(overlap, now);
  if (end === REVOKED) return end;
  if (held.validUntil === undefined) {
    // Once rotation is off, no Turn may be left to start the overlap.
    return !policy && !state.rotation && !connected.has(held.name) ? end : undefined;
  }
  const isChanged = policy && overlap !== (state.rotation?.overlap ?? DEFAULT_OVERLAP);
  // What has expired stays so, since it may have leaked.
  return isChanged && !hasExpired(held, now) ? end : held.validUntil;
}

/**
 * A create may take back a deleted, replaced or adopted login that a rotation left with an expiry.
 * A create cannot remove that, so it sets one far away, and an update then removes it.
 */
function overExpiry(request: UserRequest, { claims }: Snapshot): UserRequest[] {
  const { type, spec, password, adopt } = request;
  if (type !== "create" || !password || spec.validUntil !== undefined) return [request];
  const isExpiring = claims.some(
    (it) =>
      it.spec.kind === "User" &&
      it.spec.name === spec.name &&
      it.spec.validUntil !== undefined &&
      (!isActive(it) || claims.some(({ id }) => id === secondClaimOf(it.id))),
  );
  if (!isExpiring) return [request];
  // An adoption gets its update only once a preview has listed what that revokes.
  const update = adopt ? [] : [{ ...request, type: "update" as const, password: undefined }];
  return [expiring(request, FAR_FUTURE), ...update];
}

export function stepsOf(request: UserRequest, facts: RotationFacts): Steps {
  const { policy, state, snapshot, connected } = facts;
  const { now } = snapshot.catalog;
  const overlap = overlapOf(facts);
  const { username = request.spec.name, rotatedAt = new Date(now).toISOString() } = state;
  const kept = { username, rotatedAt, idlePassword: policy && (state.idlePassword ?? UNUSED) };
  if (claimWithId(snapshot, request.id)?.state === "superseded") {
    return { requests: [request], outputs: { ...kept, password: state.password }, overlap };
  }

  const why = reasonToMove(request, facts);
  const secondId = secondClaimOf(request.id);
  const held = claimed(secondId, snapshot);
  if (!policy && why === undefined) {
    if (!held) return { requests: overExpiry(request, snapshot), outputs: {}, overlap };
    // If the state never knew of the second login, no application does.
    const isOver = hasExpired(held, now) && !connected.has(held.name);
    if (isOver || state.username === undefined) {
      return { requests: [request, { type: "delete", id: secondId }], outputs: {}, overlap };
    }
  }

  // Each login as it stands, with no password.
  const asItStands = (login: UserRequest): UserRequest => {
    const spec = claimed(login.id, snapshot);
    if (login.spec.name === username) return expiring(login, spec?.validUntil);
    return expiring(login, spec ? idleExpiry(spec, facts) : REVOKED);
  };
  const first = asItStands({ ...request, password: undefined });
  const second = asItStands(secondRequest(request, facts));
  const isFirstsTurn = (username === first.spec.name) === (why === undefined);
  const [current, idle] = isFirstsTurn ? [first, second] : [second, first];
  const password = why === undefined ? request.password : newPassword(request, facts);

  // The password comes before the expiry is lifted, or the old password would work again meanwhile.
  const { validUntil } = request.spec;
  const isLifted = current.spec.validUntil !== validUntil;
  const written = overExpiry({ ...current, password }, snapshot);
  const requests = [
    ...(isFirstsTurn ? [...written, second] : [first, ...written]),
    ...(isLifted ? [expiring(current, validUntil)] : []),
  ];
  if (why === undefined) return { requests, outputs: kept, idle, overlap };
  const outputs = {
    username: current.spec.name,
    password: password?.isHash ? undefined : password?.value,
    idlePassword: policy && (state.password ?? UNUSED),
    rotatedAt: new Date(now).toISOString(),
  };
  return { requests, outputs, idle, overlap, move: { why, to: current } };
}
