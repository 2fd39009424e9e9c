import { latest, wantedUntil, type Claimant } from "../access/claimants";
import { describeClaim } from "../plan/claim";
import { unique } from "../util/collections";
import type { AccessStatus, Provenance } from "./answers";

/** What the ledger says about one step of a path, or about several. */
export interface Basis {
  readonly status: AccessStatus;
  readonly reasons: readonly string[];
  readonly until: string | null;
  readonly declaredBy: readonly string[];
  readonly undeclaredSteps: readonly string[];
}

const bare = (status: AccessStatus): Basis => ({
  status,
  reasons: [],
  until: null,
  declaredBy: [],
  undeclaredSteps: [],
});
export const DEFAULT = bare("default");
export const UNKNOWN_BASIS = bare("unknown");

export function undeclared(step: string): Basis {
  return { ...bare("undeclared"), undeclaredSteps: [step] };
}

const BEST_FIRST: readonly AccessStatus[] = [
  "default",
  "declared",
  "unknown",
  "overdue",
  "undeclared",
];

export function isUndeclared(status: AccessStatus): boolean {
  return status === "undeclared" || status === "overdue";
}

/** The first of those that end last. */
export function longestLasting<Item extends { readonly basis: Basis }>(
  items: readonly Item[],
): Item | undefined {
  const end = latest(items.map(({ basis }) => basis.until));
  return items.find(({ basis }) => basis.until === end);
}

/** Access that claims used to want and no longer do is overdue. `until` is then its last past stop. */
export function basisOf(claimants: readonly Claimant[], now: number): Basis | undefined {
  const desired = claimants.filter(({ intent }) => intent === "desired");
  const counting = desired.length > 0 ? desired : claimants;
  if (counting.length === 0) return undefined;
  const passed = claimants.flatMap(({ stop }) => (stop && Date.parse(stop) <= now ? [stop] : []));
  return {
    status: desired.length > 0 ? "declared" : "overdue",
    reasons: unique(counting.flatMap(({ reason }) => reason ?? [])),
    until: desired.length > 0 ? wantedUntil(desired) : latest(passed),
    declaredBy: unique(counting.map(({ claim }) => claim)).map(describeClaim),
    undeclaredSteps: [],
  };
}

/** A path is as weak as its weakest step, and ends with the first that does. */
export function chained(a: Basis, b: Basis): Basis {
  if (a === DEFAULT) return b;
  if (b === DEFAULT || a === b) return a;
  return {
    status: BEST_FIRST.indexOf(a.status) > BEST_FIRST.indexOf(b.status) ? a.status : b.status,
    reasons: b.reasons.length === 0 ? a.reasons : unique([...a.reasons, ...b.reasons]),
    until: a.until === null || (b.until !== null && b.until < a.until) ? b.until : a.until,
    declaredBy: [...a.declaredBy, ...b.declaredBy.filter((it) => !a.declaredBy.includes(it))],
    undeclaredSteps: [...a.undeclaredSteps, ...b.undeclaredSteps],
  };
}

export function provenanceOf(basis: Basis): Provenance {
  const { status, reasons, until, declaredBy, undeclaredSteps } = basis;
  return {
    status,
    reason: reasons.join("; ") || null,
    until,
    declaredBy: [...declaredBy],
    undeclaredSteps: [...undeclaredSteps],
  };
}
