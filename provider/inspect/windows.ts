import { declaredAccessOf } from "../access/declared-access";
import { describeClaim, isActive, type Snapshot } from "../plan/claim";
import { windowsOf } from "../plan/windows";
import type { Window } from "../spec/fields";
import { sortedBy } from "../util/collections";
import type { AccessWindow } from "./answers";

/** The open windows by when they end, then the coming ones by when they begin. */
export function pendingWindows({ claims, catalog: { now } }: Snapshot): AccessWindow[] {
  const isAhead = (time: string | undefined): boolean => !!time && Date.parse(time) > now;
  const isPending = ({ start, stop }: Window): boolean => isAhead(start) || isAhead(stop);
  const timed = claims.filter((claim) => isActive(claim) && windowsOf(claim.spec).some(isPending));
  const windows = timed.flatMap((claim) =>
    declaredAccessOf(claim.spec, (name) => name)
      .filter(isPending)
      .map(({ role, what, start, stop, reason }): AccessWindow => ({
        role,
        access: what,
        state: isAhead(start) ? "coming" : "open",
        start: start ?? null,
        stop: stop ?? null,
        reason: reason ?? null,
        declaredBy: describeClaim(claim),
      })),
  );
  return sortedBy(windows, (it) =>
    it.state === "open" ? `0 ${it.stop ?? ""} ${it.role}` : `1 ${it.start ?? ""} ${it.role}`,
  );
}
