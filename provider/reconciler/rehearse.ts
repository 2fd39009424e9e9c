import type { Problem } from "../plan/change";
import type { World } from "../plan/claim";
import { focusOn } from "../plan/focus";
import { afterPlan, plan, type Plan } from "../plan/plan";
import type { Statement } from "../plan/sql/statement";
import { admitEach, claimsOf, withKept } from "./batch";
import type { Request } from "./request";
import { settle } from "./settle";
import type { View } from "./view";

/** What some requests would run, and the world that they would leave. */
export interface Rehearsal extends Plan {
  readonly world: World;
}

/**
 * Carries out requests on paper, each wave as one pass would. The view must hold every database
 * that they reach. A request that would be refused is left out, with a problem that says why.
 */
export function rehearse(view: View, waves: readonly (readonly Request[])[]): Rehearsal {
  let { world } = view;
  let statements: Statement[] = [];
  const problems: Problem[] = [];
  for (const wave of waves.filter(({ length }) => length > 0)) {
    const earlier = world.claims;
    const { admissions, world: admitted } = admitEach(wave, world, ({ id }, message) => {
      problems.push({ severity: "refusal", claims: [id], message });
    });
    const written = admissions.filter(({ request }) => request.type !== "delete");
    world = withKept({ ...view, world: admitted }, written, earlier).world;

    const focus = focusOn(claimsOf(admissions, world));
    const passwords = new Set(admissions.flatMap((it) => (it.sendsPassword ? it.claimIds : [])));
    const planned = plan(world, { focus, passwords });
    statements = statements.concat(planned.statements);
    problems.push(...planned.problems.filter((it) => it.claims.some((id) => focus.claims.has(id))));

    world = { ...world, catalog: afterPlan(world.catalog, planned) };
    world = { ...world, claims: settle(admissions, world), creating: new Set() };
  }
  return { world, statements, problems };
}
