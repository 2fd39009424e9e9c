import type { Change } from "../plan/change";
import type { Claim, Snapshot } from "../plan/claim";
import { plan, type PlanOptions } from "../plan/plan";
import type { Window } from "../spec/fields";
import { withEntries } from "../spec/kinds";

/** Where drift is kept, only a window's end leads to these. */
const TAKING = ["revoke", "leave", "endConnections", "reassign"];

function lasts({ start, stop }: Window): boolean {
  return start === undefined && stop === undefined;
}

function withoutWindows(claim: Claim): Claim[] {
  const { spec } = claim;
  if (spec.kind === "Database") return [claim];
  if (spec.kind === "Grant") return lasts(spec) ? [claim] : [];
  const parts = { grantRoles: spec.grantRoles.filter(lasts), grants: spec.grants.filter(lasts) };
  return [{ ...claim, spec: withEntries({ ...spec, ...parts }, lasts) }];
}

function keyOfChange({ cause: _cause, obstacle: _obstacle, ...action }: Change): string {
  return JSON.stringify(action);
}

/**
 * Narrows a plan's options to the changes that open and close windows. The rest is drift: it
 * would be needed even if no claim had a window. A GRANT that serves both is sent whole. The
 * snapshot must have `keepsDrift`.
 */
export function onlyWindows(snapshot: Snapshot, options: PlanOptions): PlanOptions {
  const drift = new Set<string>();
  const note = (change: Change): boolean => drift.add(keyOfChange(change)).size > 0;
  const claims = snapshot.claims.flatMap(withoutWindows);
  plan({ ...snapshot, claims }, { ...options, allows: note });
  return {
    ...options,
    allows: (change) =>
      options.allows?.(change) !== false &&
      (TAKING.includes(change.type) || !drift.has(keyOfChange(change))),
  };
}
