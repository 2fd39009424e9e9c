// What a claim must remember because the catalog will not show it later.

import { PUBLIC } from "../spec/fields";
import { objectsOf, type GrantFields } from "../spec/grant";
import { partsOf } from "../spec/kinds";
import { keyOf, uniqueBy } from "../util/collections";
import { holds, type Catalog } from "./catalog";
import type { Change } from "./change";
import { isActive, subjectOf, type Claim, type Snapshot, type UsedSchema } from "./claim";
import { databasesOf, objectsIn } from "./desired/database-rules";
import { resolveTarget } from "./desired/resolve-target";
import { intentOf } from "./desired/versions";

/** The grant finds its schemas or its databases by looking for objects, which may be dropped. */
function dependsOnObjects(grant: GrantFields): boolean {
  if (!grant.implied || grant.privileges.length === 0) return false;
  return Array.isArray(grant.schema) ? !Array.isArray(grant.database) : objectsOf(grant) !== "*";
}

function schemasInUse(claim: Claim, snapshot: Snapshot): UsedSchema[] {
  const { spec } = claim;
  const { subject: role, grants } = partsOf(spec);
  if (!isActive(claim) || role === PUBLIC) return [];
  const version = { claim, spec, intent: "desired", onlyAdds: false } as const;
  return grants
    .filter((grant) => dependsOnObjects(grant) && intentOf(grant, version, snapshot) === "desired")
    .flatMap((grant) =>
      databasesOf(grant, snapshot).flatMap((database) => {
        const info = snapshot.catalog.databases.get(database);
        const target = info && resolveTarget(grant, objectsIn(snapshot, info));
        return target?.isPresent
          ? target.usedSchemas.map((schema) => ({ role, database, schema }))
          : [];
      }),
    );
}

function keyOfUsed({ role, database, schema }: UsedSchema): string {
  return keyOf(role, database, schema);
}

/** The same claim if nothing differs, so that the ledger is not written for it. */
function withSchemasInUse(claim: Claim, earlier: readonly UsedSchema[], snapshot: Snapshot): Claim {
  const byKey = new Map(
    [...earlier, ...schemasInUse(claim, snapshot)].map((it) => [keyOfUsed(it), it]),
  );
  const noted = (claim.usedSchemas ?? []).map(keyOfUsed);
  const isSame = noted.length === byKey.size && noted.every((key) => byKey.has(key));
  return isSame ? claim : { ...claim, usedSchemas: [...byKey.values()] };
}

function mayStillUse({ role, database, schema }: UsedSchema, catalog: Catalog): boolean {
  const groups = catalog.contents.get(database)?.groups;
  if (!groups) return catalog.databases.has(database);
  return groups.some(
    (it) => it.kind === "schema" && it.names.includes(schema) && holds(it.acl, role, "USAGE"),
  );
}

/** A claim as it is to be committed before some changes are sent. */
export function notedBefore(claim: Claim, changes: readonly Change[], snapshot: Snapshot): Claim {
  let noted = withSchemasInUse(claim, claim.usedSchemas ?? [], snapshot);
  const { subject, template } = partsOf(claim.spec);
  if (template === undefined) return noted;
  for (const change of changes) {
    if (change.type === "createDatabase" && change.database === subject) {
      noted = { ...noted, isFreshCopy: true };
    } else if (change.type === "markTemplate" && change.cause.claims.includes(claim.id)) {
      noted = { ...noted, markedTemplate: change.database };
    }
  }
  return noted;
}

/** A claim once nothing more is sent for it, less the notes that have served their purpose. */
export function notedAfter(claim: Claim, hasFailed: boolean, snapshot: Snapshot): Claim {
  const { catalog } = snapshot;
  const earlier = (claim.usedSchemas ?? []).filter((it) => hasFailed || mayStillUse(it, catalog));
  let noted = withSchemasInUse(claim, earlier, snapshot);
  const { markedTemplate, isFreshCopy, spec } = claim;
  if (markedTemplate !== undefined && !catalog.databases.get(markedTemplate)?.isTemplate) {
    noted = { ...noted, markedTemplate: undefined };
  }
  if (isFreshCopy && !hasFailed && catalog.contents.has(subjectOf(spec))) {
    noted = { ...noted, isFreshCopy: undefined };
  }
  return noted;
}

/** The notes of a claim that takes the place of some others, and so has their work to finish. */
export function inheritedNotes(
  claims: readonly Claim[],
): Pick<Claim, "usedSchemas" | "markedTemplate" | "isFreshCopy"> {
  const all = claims.flatMap((it) => it.usedSchemas ?? []);
  const usedSchemas = uniqueBy(all, keyOfUsed);
  return {
    usedSchemas: usedSchemas.length > 0 ? usedSchemas : undefined,
    markedTemplate: claims.find((it) => it.markedTemplate !== undefined)?.markedTemplate,
    isFreshCopy: claims.some((it) => it.isFreshCopy) || undefined,
  };
}
