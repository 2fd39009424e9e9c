import type { Claim, Snapshot } from "../plan/claim";
import { keptPrivileges } from "../plan/desired/kept";
import { scopeOf, type Scope } from "../plan/scope";
import { UserError } from "../util/messages";
import { admit, type Admission } from "./admit";
import type { Request } from "./request";

/** Requests that were admitted together, and what to plan for them. */
export interface Batch {
  /** With their claims in it. */
  readonly snapshot: Snapshot;
  readonly admissions: readonly Admission[];
  /** The creates and updates among them. */
  readonly written: readonly Admission[];
  readonly scope: Scope;
  /** The ids of the claims whose password is to be set. */
  readonly passwords: ReadonlySet<string>;
}

/** Admits requests in turn. One that is refused is left out, and `refuse` hears why. */
export function admitEach(
  requests: readonly Request[],
  before: Snapshot,
  refuse: (request: Request, message: string) => void,
): Batch {
  let snapshot = before;
  const admissions: Admission[] = [];
  for (const request of requests) {
    try {
      const admitted = admit(request, snapshot);
      snapshot = admitted.snapshot;
      admissions.push(admitted.admission);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      refuse(request, error.message);
    }
  }
  const written = admissions.filter(({ request }) => request.type !== "delete");
  const scope = scopeOf(claimsOf(admissions, snapshot));
  const passwords = new Set(admissions.flatMap((it) => (it.sendsPassword ? it.claimIds : [])));
  return { snapshot, admissions, written, scope, passwords };
}

/** The claims whose changes must succeed for some admitted requests to succeed. */
export function claimsOf(admissions: readonly Admission[], { claims }: Snapshot): Claim[] {
  const ids = new Set(admissions.flatMap(({ claimIds }) => claimIds));
  return claims.filter(({ id }) => ids.has(id));
}

/** Notes in each written claim what its role held through none of the `earlier` claims. */
export function withKept(
  snapshot: Snapshot,
  written: readonly Admission[],
  earlier: readonly Claim[],
): Snapshot {
  const own = new Set(claimsOf(written, snapshot));
  const before = { ...snapshot, claims: earlier };
  const claims = snapshot.claims.map((claim) =>
    own.has(claim) ? { ...claim, kept: keptPrivileges(claim, before) } : claim,
  );
  return { ...snapshot, claims };
}
