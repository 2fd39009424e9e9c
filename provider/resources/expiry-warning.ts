import type { Declare } from "../reconciler/request";
import type { Snapshot } from "../reconciler/snapshot";
import type { Window } from "../spec/fields";
import type { Spec } from "../spec/spec";

/** A daily cron job still counts. */
const LATELY_MS = 25 * 3_600_000;

export function windowsOf(spec: Spec): readonly Window[] {
  if (spec.kind === "Database") return [];
  if (spec.kind === "Grant") return [spec];
  const entries = spec.kind === "User" ? [...spec.read, ...spec.write, ...spec.owningWrite] : [];
  return [...spec.grantRoles, ...spec.grants, ...entries];
}

/** Warns of a new `stop` on a server where nothing would act on it. */
export function expiryWarnings({ id, spec }: Declare, { view, runs }: Snapshot): string[] {
  const { claims, catalog } = view.world;
  if (runs.some(({ at }) => catalog.now - at < LATELY_MS)) return [];
  const old = claims.find((claim) => claim.id === id)?.spec;
  const known = old ? windowsOf(old).map(({ stop }) => stop) : [];
  const added = windowsOf(spec).find(
    ({ stop }) => stop !== undefined && !known.includes(stop) && Date.parse(stop) > catalog.now,
  );
  if (added?.stop === undefined) return [];
  return [
    "No `pgaccess sync` or `pgaccess watch` has run on this server in the last day. Without " +
      `one, the access that stops at ${added.stop} lasts until the next up.`,
  ];
}
