import { subjectOf, type Claim, type ClaimState } from "../plan/claim";
import { edgesOf } from "../plan/windows";
import type { Pool } from "../postgres/pool";
import type { Spec } from "../spec/spec";
import { unique } from "../util/collections";
import { named, someOf, UserError } from "../util/messages";
import { readClock } from "./pulse";
import { readLedger } from "./read";
import { hasOtherOrigin, orphansOf, type StackState } from "./stack-state";

/** A claim as `pgaccess claims` shows it. For an unreadable one, most fields are null. */
export interface ListedClaim {
  readonly id: string;
  readonly stack: string | null;
  readonly source: string;
  readonly kind: string;
  readonly name: string;
  readonly state: ClaimState | "unreadable";
  readonly unfinished: boolean;
  readonly next: { readonly type: "start" | "stop"; readonly at: string } | null;
  readonly spec: Spec | null;
}

/** A stack's claims; with `notIn`, only those that its state lacks. */
export interface StackFilter {
  readonly stack: string;
  readonly notIn?: StackState | undefined;
}

export function claimsOfStack(claims: readonly Claim[], { stack, notIn }: StackFilter): Claim[] {
  if (notIn) {
    return orphansOf(claims, stack, notIn.resources).filter((it) => !hasOtherOrigin(it, notIn));
  }
  const own = claims.filter((claim) => claim.stack === stack);
  if (own.length > 0) return own;
  // A name that matches nothing is most likely mistyped.
  const stacks = someOf(unique(claims.map((claim) => named(claim.stack))), 10);
  throw new UserError(
    `--stack: the ledger has no claim of ${named(stack)}.${stacks && ` Its stacks are ${stacks}.`}`,
  );
}

function listed(claim: Claim, now: number): ListedClaim {
  const { id, stack, source, state, spec } = claim;
  const edge = edgesOf([claim]).find(({ at }) => at > now);
  const next = edge ? { type: edge.type, at: new Date(edge.at).toISOString() } : null;
  const unfinished = claim.unfinished !== undefined;
  const name = subjectOf(spec);
  return { id, stack, source, kind: spec.kind, name, state, unfinished, next, spec };
}

/** Oldest first; nothing if there is no ledger. */
export async function listClaims(
  pool: Pool,

  filter?: StackFilter,
): Promise<ListedClaim[] | undefined> {
  const { format, claims, opaque } = await readLedger(pool);
  if (format === 0) return undefined;
  const now = await readClock(pool);
  if (filter) return claimsOfStack(claims, filter).map((it) => listed(it, now));
  const unknown = {
    stack: null,
    state: "unreadable",
    unfinished: false,
    next: null,
    spec: null,
  } as const;
  return [
    ...claims.map((claim) => listed(claim, now)),
    ...opaque.map(({ subject, ...rest }) => ({ ...rest, name: subject, ...unknown })),
  ];
}
