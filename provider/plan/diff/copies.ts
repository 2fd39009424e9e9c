// A database that is made as a copy of another.

import { PUBLIC } from "../../spec/fields";
import { partsOf, subjectRoles } from "../../spec/kinds";
import { groupsOf } from "../../util/collections";
import type { Catalog } from "../catalog";
import { causeOf, joinCauses, type Change } from "../change";
import { isActive, isDatabaseClaim, type Claim, type Snapshot } from "../claim";
import type { PlanDraft } from "../draft";
import { cannotCopy, mayCopy } from "./obstacles";
import type { Pruning } from "./pruning";

/**
 * CREATE DATABASE runs in no transaction, so the owner of its source cannot be borrowed for it.
 * The source is marked as a template while it is copied. A mark that a killed run left is removed.
 */
export function templateMarks({ changes, snapshot, catalog, notify }: PlanDraft): Change[] {
  const copies = changes
    .filter((change) => change.type === "createDatabase")
    .filter(({ template }) => !mayCopy(catalog, template));
  const needed = groupsOf(copies, ({ template }) => template).flatMap((same) => {
    const [{ template: database }] = same;
    const cause = joinCauses(same.map((it) => it.cause));
    const obstacle = cannotCopy(catalog, database);
    if (obstacle?.isLikely) {
      notify("error", cause.claims, `template: ${obstacle.reason} ${obstacle.fix ?? ""}`);
    }
    return [true, false].map((isTemplate): Change => {
      return { type: "markTemplate", database, isTemplate, cause, obstacle };
    });
  });
  const leftOver = snapshot.claims.flatMap(({ id, markedTemplate: database }): Change[] =>
    database !== undefined && catalog.databases.get(database)?.isTemplate
      ? [{ type: "markTemplate", database, isTemplate: false, cause: causeOf({ id }) }]
      : [],
  );
  return [...needed, ...leftOver];
}

/** The claim has copied its database, or is about to, and has not finished with the copy. */
export function isFreshCopy(claim: Claim, catalog: Catalog): boolean {
  const { subject, template } = partsOf(claim.spec);
  if (template === undefined) return false;
  return claim.isFreshCopy ?? catalog.databases.get(subject)?.isPlanned === true;
}

/**
 * A copy comes with the privileges that were given in its source. With `ownObjects`, the source's
 * owner and every role that a claim is about lose them, once. Returns that pruning by database.
 */
export function pruningInCopies(
  { catalog, claims }: Snapshot,
  pruning: Pruning,
): Map<string | undefined, Pruning> {
  const copies = claims.filter(isDatabaseClaim).flatMap((claim) => {
    const { name, template, ownObjects } = claim.spec;
    const isFresh = isFreshCopy(claim, catalog);
    if (!isActive(claim) || !ownObjects || !isFresh || template === undefined) return [];
    const cause = { ...causeOf(claim), declared: false };
    const owner = catalog.databases.get(template)?.owner ?? [];
    const roles = subjectRoles(claims.map(({ spec }) => spec))
      .concat(owner)
      .filter((role) => role !== PUBLIC)
      .map((role) => [role, cause] as const);
    return [[name, { ...pruning, roles: new Map([...pruning.roles, ...roles]) }] as const];
  });
  return new Map(copies);
}
