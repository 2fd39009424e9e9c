import { LATELY_MS } from "../ledger/runs";
import { claimWithId } from "../plan/claim";
import { windowsOf } from "../plan/windows";
import type { Declare } from "../reconciler/request";
import type { ServerCache } from "../reconciler/server-cache";

/** The stops that the claim in the ledger does not have yet. */
function newStops({ id, spec }: Declare, { snapshot }: ServerCache): string[] {
  const old = claimWithId(snapshot, id)?.spec;
  const known = old ? windowsOf(old).map(({ stop }) => stop) : [];
  return windowsOf(spec).flatMap(({ stop }) =>
    stop === undefined || known.includes(stop) ? [] : stop,
  );
}

/** A new `stop`, on a server where nothing would act on it. */
export function unwatchedStop(request: Declare, cache: ServerCache): string | undefined {
  const { now } = cache.snapshot.catalog;
  if (cache.runs.some(({ at }) => now - at < LATELY_MS)) return undefined;
  return newStops(request, cache).find((stop) => Date.parse(stop) > now);
}

export function expiryWarnings(request: Declare, cache: ServerCache): string[] {
  const added = unwatchedStop(request, cache);
  if (added === undefined) return [];
  return [
    "No `pgaccess sync` or watcher has run on this server in the last day. Without " +
      `one, the access that stops at ${added} lasts until the next up.`,
  ];
}

/** Warns of a new `stop` that is over already, as with a wrong year or time zone. */
export function pastStopWarnings(request: Declare, cache: ServerCache): string[] {
  const { now } = cache.snapshot.catalog;
  return newStops(request, cache)
    .filter((stop) => Date.parse(stop) <= now)
    .map((stop) => `The stop ${stop} has passed, so its entry grants nothing.`);
}
