import type { Problem } from "../plan/change";
import type { Snapshot } from "../plan/claim";
import { afterPlan, plan, type Plan } from "../plan/plan";
import type { Statement } from "../plan/sql/statement";
import { admitEach, withKept } from "./batch";
import type { Request } from "./request";
import { settle } from "./settle";

/** What some requests would run, and the snapshot that they would leave. */
export interface Rehearsal extends Plan {
  readonly snapshot: Snapshot;
}

/**
 * Plans requests and sends nothing, each wave of them as one pass would. The snapshot must hold every database
 * that they reach. A request that would be refused is left out, with a problem that says why.
 */
export function rehearse(before: Snapshot, waves: readonly (readonly Request[])[]): Rehearsal {
  let snapshot = before;
  let statements: Statement[] = [];
  const problems: Problem[] = [];
  for (const wave of waves.filter(({ length }) => length > 0)) {
    const batch = admitEach(wave, snapshot, ({ id }, message) => {
      problems.push({ severity: "refusal", claims: [id], message });
    });
    const { admissions, scope, passwords } = batch;
    snapshot = withKept(batch.snapshot, batch.written, snapshot.claims);
    const planned = plan(snapshot, { scope, passwords, trustsCatalog: true });
    statements = statements.concat(planned.statements);
    problems.push(...planned.problems.filter((it) => it.claims.some((id) => scope.claims.has(id))));

    snapshot = { ...snapshot, catalog: afterPlan(snapshot.catalog, planned) };
    snapshot = { ...snapshot, claims: settle(admissions, snapshot), creating: new Set() };
  }
  return { snapshot, statements, problems };
}
