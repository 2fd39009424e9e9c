import {
  declareSame,
  isActive,
  isLastToGo,
  subjectOf,
  type Claim,
  type Snapshot,
} from "../plan/claim";
import { keptBy } from "../plan/desired/kept";
import { inheritedNotes } from "../plan/notes";
import { plan } from "../plan/plan";
import { scopeOf } from "../plan/scope";
import { declares } from "../spec/kinds";
import { groupBy } from "../util/collections";
import { earlierSpecs, isOnServer, isPredecessor, type Admission } from "./admit";
import type { Declare } from "./request";

/** What an earlier spec gave may still stand in a database that could not be read. */
function mayLinger(claim: Claim, { catalog }: Snapshot): boolean {
  return claim.previous.some((spec) => {
    const held = catalog.dependencies.get(subjectOf(spec));
    return [...catalog.unreadable.keys()].some(
      (database) => held?.some((it) => it.database === database) ?? !declares(spec),
    );
  });
}

/** A claim whose plan is verified to be empty, less what it no longer has to remember. */
export function verified(claim: Claim, snapshot: Snapshot): Claim | undefined {
  if (claim.state === "deleting") {
    if (!isLastToGo(claim, snapshot) || !isOnServer(claim.spec, snapshot)) return undefined;
    const forgotten = {
      previous: [],
      lostRoles: [],
      kept: [],
      unfinished: undefined,
      usedSchemas: undefined,
    };
    return { ...claim, ...forgotten, state: "tombstone", passwordPending: false };
  }
  const keepsPrevious =
    claim.adopted || snapshot.creating.has(claim.id) || mayLinger(claim, snapshot);
  const previous = keepsPrevious ? claim.previous : [];
  if (previous.length === claim.previous.length && claim.lostRoles.length === 0) return claim;
  const replaces = previous.length > 0 ? claim.replaces : undefined;
  return { ...claim, previous, replaces, lostRoles: [] };
}

function heirOf(claim: Claim, olds: readonly Claim[], namesakes: readonly Claim[]): Claim {
  const isRenamed = namesakes.some(
    (it) => it.id !== claim.id && isActive(it) && !it.adopted && declareSame(it.spec, claim.spec),
  );
  const wanting = olds.filter(({ state }) => state !== "superseded");
  return {
    ...claim,
    previous: earlierSpecs([...wanting, claim], claim.spec),
    adopted: claim.adopted && !isRenamed && wanting.every(({ adopted }) => adopted),
    replaces: wanting.at(-1)?.id,
    lostRoles: wanting.flatMap(({ lostRoles }) => lostRoles),
    kept: keptBy([claim, ...wanting]),
    ...inheritedNotes([claim, ...wanting]),
  };
}

/** A verified create takes over from its predecessors, whose ids then delete nothing of its. */
function takeOver(creates: readonly Declare[], claims: readonly Claim[]): Claim[] {
  const byId = new Map(claims.map((claim) => [claim.id, claim]));
  const bySource = groupBy(claims, ({ source }) => source);
  const bySubject = groupBy(claims, ({ spec }) => subjectOf(spec));
  const asNow = (some: readonly Claim[] = []): Claim[] =>
    some.flatMap(({ id }) => byId.get(id) ?? []);
  for (const request of creates) {
    const { id } = request;
    const claim = byId.get(id);
    if (!claim) continue;
    const olds = asNow(bySource.get(claim.source)).filter((old) => isPredecessor(old, request));
    byId.set(id, heirOf(claim, olds, asNow(bySubject.get(subjectOf(claim.spec)))));
    for (const old of olds) byId.delete(old.id);
  }
  return [...byId.values()];
}

/** An adoption that has nothing to revoke needs no second update. */
function endHarmlessAdoptions(snapshot: Snapshot, ids: ReadonlySet<string>): readonly Claim[] {
  const isCandidate = ({ id, adopted }: Claim): boolean => adopted && ids.has(id);
  if (!snapshot.claims.some(isCandidate)) return snapshot.claims;
  const claims = snapshot.claims.map((it) => (isCandidate(it) ? { ...it, adopted: false } : it));
  const scope = scopeOf(claims.filter(({ id }) => ids.has(id)));
  const { statements } = plan({ ...snapshot, claims, creating: new Set() }, { scope });
  const busy = new Set(statements.flatMap(({ change }) => change.cause.claims));
  return snapshot.claims.map((it) =>
    isCandidate(it) && !busy.has(it.id) ? { ...it, adopted: false } : it,
  );
}

/** The claims once some requests are verified. */
export function settle(admissions: readonly Admission[], snapshot: Snapshot): readonly Claim[] {
  const byId = new Map(admissions.flatMap((it) => it.claimIds.map((id) => [id, it] as const)));
  const settled = snapshot.claims.flatMap((claim): Claim[] => {
    const request = byId.get(claim.id)?.request;
    const done = request ? verified(claim, snapshot) : claim;
    if (!done) return [];
    const isWritten = request && request.type !== "delete";
    return [isWritten ? { ...done, unfinished: undefined, passwordPending: false } : done];
  });
  const creates = admissions.flatMap(({ request, isCreate }) =>
    isCreate && request.type !== "delete" ? [request] : [],
  );
  const claims = takeOver(creates, settled);
  return endHarmlessAdoptions({ ...snapshot, claims }, new Set(creates.map(({ id }) => id)));
}
