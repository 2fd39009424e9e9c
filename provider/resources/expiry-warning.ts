import { LATELY_MS } from "../ledger/runs";
import { windowsOf } from "../plan/windows";
import type { Declare } from "../reconciler/request";
import type { Snapshot } from "../reconciler/snapshot";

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
