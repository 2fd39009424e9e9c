// What a preview and `doctor` say about a pair of logins.

import type { Claim } from "../plan/claim";
import { claimedPairs } from "../plan/login-pairs";
import { REVOKED } from "../spec/rotation";
import type { UserSpec } from "../spec/spec";
import { durationMs } from "../util/duration";
import { counted, named } from "../util/messages";
import { hasExpired, type RotationFacts, type RotationState, type Steps } from "./steps";

type ConnectionCounts = RotationFacts["connected"];

interface Notice {
  readonly message: string;
  readonly fix: string;
}

function stillInUse(spec: UserSpec, connected: ConnectionCounts, now: number): Notice[] {
  const { name, validUntil } = spec;
  const count = connected.get(name);
  if (count === undefined) return [];
  const start = `${named(name)} is no longer the current login, and has ${counted(count, "connection")}.`;
  const fix = "Deploy what uses it with the current outputs.";
  if (validUntil === undefined) return [{ message: `${start} Its overlap has not started.`, fix }];
  if (!hasExpired(spec, now)) {
    const message = `${start} Its password stops working at ${validUntil}.`;
    return [{ message, fix: `${fix} A changed overlap gives more time.` }];
  }
  const when = validUntil === REVOKED ? "is revoked" : `expired at ${validUntil}`;
  return [{ message: `${start} Its password ${when}, so they cannot connect again.`, fix }];
}

export function rotationWarnings({ move, idle, overlap }: Steps, facts: RotationFacts): string[] {
  const { connected, snapshot } = facts;
  const { now } = snapshot.catalog;
  if (!move) {
    const notices = idle ? stillInUse(idle.spec, connected, now) : [];
    return notices.map(({ message, fix }) => `${message} ${fix}`);
  }
  const { spec } = move.to;
  const count = connected.get(spec.name);
  if (count === undefined) return [];
  const state = hasExpired(spec, now) ? "has" : "is still in its overlap, and has";
  const outcome = durationMs(overlap) === 0 ? "They end" : "They stay open";
  return [
    `This takes ${named(spec.name)}, which ${state} ${counted(count, "connection")}. ${outcome}, ` +
      "and what made them cannot log in again until it has the new outputs.",
  ];
}

/** What the next `up` will do to the pair. */
export function rotationNotes({ move, idle, overlap }: Steps, state: RotationState): string[] {
  if (!idle || idle.spec.validUntil !== undefined) return [];
  // The up that turns rotation on has no earlier Turn to delete at its end.
  const start =
    move && !state.rotation ? "from the rotation" : "from the end of the first up that succeeds";
  const fate =
    durationMs(overlap) === 0
      ? "stops working at once, and its connections end"
      : `keeps working for ${overlap} ${start}`;
  return [
    ...(move ? [`Rotates to ${named(move.to.spec.name)}, because ${move.why}.`] : []),
    `${named(idle.spec.name)} ${fate}.`,
  ];
}

/** From the ledger alone, which knows the current login only as the one with no expiry. */
export function pairNotices(
  claims: readonly Claim[],
  connected: ConnectionCounts,
  now: number,
): Notice[] {
  return claimedPairs(claims).flatMap((pair) => {
    const specs = pair.map(({ spec }) => spec);
    const idle = specs.findLast(({ validUntil }) => validUntil !== undefined);
    if (idle) return stillInUse(idle, connected, now);
    const both = specs.map(
      ({ name }) => `${named(name)} (${counted(connected.get(name) ?? 0, "connection")})`,
    );
    const message = `A rotation has not finished, so both ${both.join(" and ")} work, with no end.`;
    return [{ message, fix: "Run that stack's up until it succeeds." }];
  });
}
