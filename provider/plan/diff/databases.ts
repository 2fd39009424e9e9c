import { localeOf } from "../../spec/database";
import { partsOf } from "../../spec/kinds";
import type { DatabaseSpec } from "../../spec/spec";
import { groupBy, groupsOf, keyOf } from "../../util/collections";
import { named } from "../../util/messages";
import { schemaOwner, type Catalog, type DatabaseInfo } from "../catalog";
import { causeOf, joinCauses, notifyAbsent, type Change } from "../change";
import { isRoleSpec } from "../claim";
import { versionsOfKind, type Version } from "../desired/versions";
import type { PlanDraft } from "../draft";
import { cannotActAs, cannotCopy, cannotCreate } from "./obstacles";
import { decide, decideOrReset, settingChanges } from "./single-values";

type Versions = readonly Version<DatabaseSpec>[];

export function declaredDatabases(versions: readonly Version[]): [string, Versions][] {
  const own = versionsOfKind(versions, (spec) => spec.kind === "Database");
  return [...groupBy(own, ({ spec }) => spec.name)].filter(([, list]) =>
    list.some(({ intent }) => intent === "desired"),
  );
}

export function desiredOnly(versions: Versions): Versions {
  return versions.filter(({ intent }) => intent === "desired");
}

export function databaseCreations(versions: readonly Version[], catalog: Catalog): Change[] {
  return declaredDatabases(versions).flatMap(([database, own]): Change[] => {
    const desired = desiredOnly(own);
    const newest = desired.at(-1);
    if (!newest || catalog.databases.has(database)) return [];
    // Copying template1 fails while anyone is connected to it.
    const { template = "template0" } = newest.spec;
    const locale = localeOf(newest.spec);
    const cause = joinCauses(desired.map(({ claim }) => causeOf(claim)));
    const obstacle = cannotCreate(catalog, "createDatabase") ?? cannotCopy(catalog, template);
    return [{ type: "createDatabase", database, template, locale, cause, obstacle }];
  });
}

/** A new owner takes rights from the old one, which an adoption must not do. */
export function mayMove(onlyAdds: boolean, from: string, to: string, catalog: Catalog): boolean {
  return from !== to && catalog.roles.has(to) && (!onlyAdds || from === catalog.admin);
}

function alterations(own: Versions, current: DatabaseInfo, draft: PlanDraft): Change[] {
  const { catalog, notify } = draft;
  const { name: database, owner: from } = current;
  const changes: Change[] = [];
  const owner = decide(own, "the owner", (spec) => spec.owner, notify);
  const obstacle = cannotActAs(catalog, from);
  if (owner && mayMove(owner.onlyAdds, from, owner.value, catalog)) {
    changes.push({
      type: "databaseOwner",
      database,
      owner: owner.value,
      from,
      cause: owner.cause,
      obstacle: obstacle ?? cannotActAs(catalog, owner.value),
    });
  }
  const decided = decideOrReset(own, "connectionLimit", (spec) => spec.connectionLimit, notify);
  const limit = decided?.value ?? -1;
  if (decided && limit !== current.connectionLimit) {
    changes.push({ type: "limitConnections", database, limit, cause: decided.cause, obstacle });
  }
  // A drop that was cut short leaves the database closed.
  if (!current.allowsConnections && own.some(({ spec }) => !spec.bare)) {
    const cause = joinCauses(desiredOnly(own).map(({ claim }) => causeOf(claim)));
    changes.push({ type: "allowConnections", database, cause, obstacle });
  }
  return [...changes, ...settingChanges(own, { database }, (spec) => spec.settings, draft)];
}

export function databaseAlterations(versions: readonly Version[], draft: PlanDraft): Change[] {
  return declaredDatabases(versions).flatMap(([name, own]) => {
    const current = draft.catalog.databases.get(name);
    return current ? alterations(own, current, draft) : [];
  });
}

/** Creates the declared schemas, or gives them their owners. */
export function schemaCreations(versions: readonly Version[], draft: PlanDraft): Change[] {
  const { catalog, notify } = draft;
  const desired = versions.flatMap(({ claim, spec, intent, onlyAdds }) =>
    intent === "desired" ? partsOf(spec).schemas.map((it) => ({ ...it, claim, onlyAdds })) : [],
  );
  return groupsOf(desired, (it) => keyOf(it.database, it.name)).flatMap((all): Change[] => {
    const newest = all.findLast(({ owner }) => owner !== undefined) ?? all[0];
    const { claim, database, name: schema } = newest;
    const databaseOwner = catalog.databases.get(database)?.owner;
    if (databaseOwner === undefined) {
      notifyAbsent(notify, claim.id, [`database ${named(database)}`]);
    }
    if (databaseOwner === undefined || !catalog.contents.has(database)) return [];
    const from = schemaOwner(catalog, database, schema);
    const isBare = claim.spec.kind === "Database" && claim.spec.bare;
    const { owner = from ?? (isBare ? catalog.admin : databaseOwner) } = newest;
    const cause = joinCauses(all.map((it) => causeOf(it.claim)));
    const obstacle = cannotActAs(catalog, from ?? databaseOwner) ?? cannotActAs(catalog, owner);
    if (from === undefined) {
      return catalog.roles.has(owner)
        ? [{ type: "createSchema", database, schema, owner, cause, obstacle }]
        : [];
    }
    // A guest in another's database gets a schema of its own, and never takes one of the host's.
    if (isRoleSpec(claim.spec) && from !== owner && from !== catalog.admin) {
      const message =
        `Schema ${named(schema)} of ${named(database)} belongs to ${named(from)}. ` +
        `Choose another user, or hand the schema over to ${named(owner)} first.`;
      notify("refusal", [claim.id], message);
      return [];
    }
    if (!mayMove(newest.onlyAdds, from, owner, catalog)) return [];
    return [{ type: "schemaOwner", database, schema, owner, from, cause, obstacle }];
  });
}

/** Only a pgperms file asks for these. */
export function schemaDrops(versions: readonly Version[], { catalog }: PlanDraft): Change[] {
  return declaredDatabases(versions).flatMap(([database, own]) =>
    desiredOnly(own).flatMap(({ claim, spec }) =>
      (spec.dropSchemas ?? []).flatMap((schema): Change[] => {
        const owner = schemaOwner(catalog, database, schema);
        if (owner === undefined) return [];
        const obstacle = cannotActAs(catalog, owner);
        return [{ type: "dropSchema", database, schema, owner, cause: causeOf(claim), obstacle }];
      }),
    ),
  );
}
