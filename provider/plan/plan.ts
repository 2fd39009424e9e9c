// The planner: from claims, a catalog and the time to the statements that make the server match.
// It does no I/O. test/plan/plan.test.ts is its specification.

import { named, oneLine } from "../util/messages";
import type { Catalog } from "./catalog";
import { databaseOf, type Change } from "./change";
import { isActive, subjectOf, type Snapshot } from "./claim";
import { rulesByDatabase } from "./desired/database-rules";
import { allVersions, desiredOf, type Desired } from "./desired/desired";
import { connectionEnds } from "./diff/connections";
import { pruningInCopies, templateMarks } from "./diff/copies";
import {
  databaseAlterations,
  databaseCreations,
  schemaCreations,
  schemaDrops,
} from "./diff/databases";
import { extensionChanges } from "./diff/extensions";
import { withoutIamLockouts } from "./diff/iam-guard";
import { membershipChanges, startingRoleChanges } from "./diff/memberships";
import { ownershipChanges } from "./diff/ownership";
import { privilegeChanges } from "./diff/privileges";
import { pruningOf } from "./diff/pruning";
import { databaseDrops, disablings, handOvers, removalsOf, roleDrops } from "./diff/removals";
import { roleChanges } from "./diff/roles";
import { databaseSettingChanges } from "./diff/single-values";
import { reportTolerated } from "./diff/tolerated";
import { PlanDraft, type Plan, type PlanOptions } from "./draft";
import { pairChanges, refuseSecondLogins } from "./login-pairs";
import { readsFor } from "./reads";
import { checkClaim } from "./refusals";
import { inScope } from "./scope";
import { ScopeFilter } from "./scope-filter";
import { simulate } from "./simulate";

export type { Plan, PlanOptions } from "./draft";

/** The statements that take the server from its current state to the desired one. */
export function plan(snapshot: Snapshot, options: PlanOptions): Plan {
  const { scope, keepsDatabases } = options;
  const draft = new PlanDraft(snapshot, options);
  const { notify } = draft;
  const filter = new ScopeFilter(snapshot, scope);

  // 1. Roles, databases and schemas come first, since all else refers to them.
  const versions = allVersions(snapshot);
  const own = filter.versions(versions);
  draft.addAndSimulate(roleChanges(own, draft));
  const active = snapshot.claims.filter((claim) => isActive(claim) && scope.claims.has(claim.id));
  for (const claim of active) checkClaim(claim, draft);
  refuseSecondLogins(active, draft);
  draft.addAndSimulate(databaseCreations(own, draft.catalog));
  draft.addAndSimulate(templateMarks(draft));
  draft.addAndSimulate(databaseAlterations(own, draft));
  draft.addAndSimulate([...schemaCreations(versions, draft), ...schemaDrops(versions, draft)]);
  draft.addAndSimulate(ownershipChanges(own, draft));
  draft.add(extensionChanges(own, draft));

  // 2. With those in place, work out what all claims want, and what is to go.
  const desired = desiredOf(draft.snapshot, notify, filter);
  const reassignments = handOvers(desired.serviceMemberships, draft.catalog);
  const removals = removalsOf(draft.snapshot, reassignments);
  const pruning = pruningOf(versions, removals, draft.catalog.admin, scope.bounds);
  const drops = keepsDatabases ? [] : databaseDrops(draft.snapshot);

  // 3. Privileges, in each database that stays.
  const privileges = filter.privileges(desired.grants, pruning, draft.catalog);
  const inCopies = pruningInCopies(draft.snapshot, privileges.pruning);
  const everywhere = privileges.pruning.roles.size + inCopies.size > 0;
  for (const rules of rulesByDatabase(privileges.grants, draft.snapshot, notify, { everywhere })) {
    const isDropped = drops.some(({ database }) => database === rules.database);
    const pruned = inCopies.get(rules.database) ?? privileges.pruning;
    if (isDropped) continue;
    draft.add(privilegeChanges(rules, pruned));
    reportTolerated(rules, pruned, notify);
  }

  // 4. Memberships, and the connections that must end with those that go.
  draft.add(disablings(removals, draft.catalog));
  const members = filter.memberships(desired.memberships, pruning);
  const memberships = membershipChanges(members.rules, members.pruning, removals, draft.catalog);
  draft.addAndSimulate(withoutIamLockouts(inScope(memberships, scope), draft));
  draft.add(databaseSettingChanges(versions, draft));
  draft.add(startingRoleChanges(desired.serviceMemberships, pruning, draft.catalog));
  draft.add(pairChanges(draft));
  draft.add(connectionEnds(draft, snapshot, removals));

  // 5. What deleted roles own is passed on, and they and deleted databases are dropped.
  draft.add([...reassignments, ...drops, ...roleDrops(removals, draft)]);

  // 6. Say what could not be planned, and put the SQL in the order in which it is safe to run.
  reportUnreadable(desired, draft);
  draft.reportGivenUp();
  reportOpaque(draft);
  return draft.toPlan();
}

/** The catalog as a plan would leave it. */
export function afterPlan(catalog: Catalog, { statements }: Plan): Catalog {
  const changes = statements.map(({ change }) => change);
  return simulate(catalog, changes);
}

function reportUnreadable(
  desired: Desired,
  { snapshot, options, changes, notify }: PlanDraft,
): void {
  const { unreadable, admin } = snapshot.catalog;
  if (unreadable.size === 0) return;
  const reopens = (change: Change): boolean =>
    change.type === "allowConnections" || (change.type === "grant" && change.role === admin);
  for (const { database, claims, isNamed } of readsFor(desired, snapshot, options.scope)) {
    const why = unreadable.get(database);
    if (why === undefined) continue;
    const isFixed = changes.some((change) => databaseOf(change) === database && reopens(change));
    const severity = isNamed && !isFixed ? "error" : "warning";
    notify(severity, claims, `Database ${named(database)} cannot be read. ${why}`);
  }
}

function reportOpaque({ snapshot, notify }: PlanDraft): void {
  for (const { id, source, subject } of snapshot.opaque) {
    const message = `The claim of ${oneLine(source)} needs a newer pulumi-pgaccess, so ${named(subject)} is left alone.`;
    const affected = snapshot.claims.filter((claim) => subjectOf(claim.spec) === subject);
    notify("warning", [id, ...affected.map((claim) => claim.id)], message);
  }
}
