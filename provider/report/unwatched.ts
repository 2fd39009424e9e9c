import { WATCHER_TYPE } from "../lambda/settings";
import { subjectOf } from "../plan/claim";
import type { Declare } from "../reconciler/request";
import type { ServerCache } from "../reconciler/server-cache";
import { unwatchedStop } from "../resources/expiry-warning";
import { named } from "../util/messages";
import type { Preview } from "./read-preview";
import type { Hazard } from "./report";

/** The preview makes an `RdsWatcher` for this server, or aims one at it. */
export function deploysWatcher({ steps }: Preview, address: string): boolean {
  return steps.some(
    ({ urn, oldState, newState }) =>
      urn.split("::")[2]?.split("$").at(-1) === WATCHER_TYPE &&
      newState?.inputs.address === address &&
      oldState?.inputs.address !== address,
  );
}

export function unwatchedHazards(declares: readonly Declare[], cache: ServerCache): Hazard[] {
  return declares.flatMap((request): Hazard[] => {
    const stop = unwatchedStop(request, cache);
    if (stop === undefined) return [];
    const subject = subjectOf(request.spec);
    const message =
      `Nothing will end the access of ${named(subject)} at ${stop}: no watcher or sync has run ` +
      "on this server in the last day.";
    return [{ name: "unwatched", subject, message }];
  });
}
