import { listedNames } from "../../spec/fields";
import { kindOf, type GrantFields } from "../../spec/grant";
import { OBJECT_KINDS } from "../../spec/object-kinds";
import { SELF_TEST_NAME } from "../../spec/self-test-name";
import { entryOf } from "../../util/collections";
import { named } from "../../util/messages";
import { databaseGroup, type DatabaseInfo } from "../catalog";
import { notifyAbsent, type Notify } from "../change";
import type { Snapshot } from "../claim";
import { isReservedDatabase } from "../platform";
import { withParameters } from "../simulate-acl";
import type { ClaimedGrant } from "./grants";
import { resolveTarget } from "./resolve-target";
import { rulesOf, type DatabaseObjects, type Rules } from "./rules";

/** The objects of one database, and the rules that the claims have for them. */
export interface DatabaseRules extends DatabaseObjects, Rules {
  /** Roles with a grant here that could not be worked out, because the database was not read. */
  readonly unresolved: Set<string>;
}

function isOnServer(grant: GrantFields): boolean {
  const kind = kindOf(grant);
  return kind !== "database" && OBJECT_KINDS[kind].within === "server";
}

function isOpenToWildcards(
  { name, isTemplate, allowsConnections }: DatabaseInfo,
  { ledger, claims }: Snapshot,
): boolean {
  // The source of a copy is a live database, though a killed run may leave it marked for long.
  const isRealTemplate = isTemplate && !claims.some((it) => it.markedTemplate === name);
  const isReserved = isReservedDatabase(name, ledger) || SELF_TEST_NAME.test(name);
  return allowsConnections && !isRealTemplate && !isReserved;
}

/** The databases that a grant is meant for, whether they exist or not. */
export function databasesOf(grant: GrantFields, snapshot: Snapshot): string[] {
  if (isOnServer(grant)) return [];
  if (Array.isArray(grant.database)) return grant.database;
  return [...snapshot.catalog.databases.values()]
    .filter((database) => isOpenToWildcards(database, snapshot))
    .map(({ name }) => name);
}

/** The objects of a database, as far as they have been read. */
export function objectsIn({ catalog, ledger }: Snapshot, database: DatabaseInfo): DatabaseObjects {
  const { groups = [], links = [] } = catalog.contents.get(database.name) ?? {};
  return {
    catalog,
    database: database.name,
    groups: [databaseGroup(database), ...groups],
    links,
    ledgerSchema: database.name === ledger.database ? ledger.schema : undefined,
  };
}

function serverObjects({ catalog }: Snapshot, grants: readonly ClaimedGrant[]): DatabaseObjects {
  const parameters = grants.flatMap(({ grant }) => listedNames(grant.parameter));
  const groups = withParameters(catalog.serverObjects, parameters, catalog.bootstrap);
  return { catalog, groups, links: [] };
}

function noRules(objects: DatabaseObjects): DatabaseRules {
  return { ...objects, objects: [], defaults: [], unresolved: new Set() };
}

/**
 * Matches every grant against the objects of every database that it is meant for. A database that
 * no grant is meant for is in the result only with `everywhere`.
 */
export function rulesByDatabase(
  grants: readonly ClaimedGrant[],
  snapshot: Snapshot,
  notify: Notify,
  { everywhere = false } = {},
): DatabaseRules[] {
  const { catalog } = snapshot;
  const onServer = noRules(serverObjects(snapshot, grants));
  const byDatabase = new Map<string, DatabaseRules>();
  const rulesIn = (name: string): DatabaseRules | undefined => {
    const info = catalog.databases.get(name);
    return info && entryOf(byDatabase, name, () => noRules(objectsIn(snapshot, info)));
  };
  for (const claimed of grants) {
    const { grant, claim } = claimed;
    const isOnDatabases = kindOf(grant) === "database";
    const lookups = new Map<string, boolean>();
    let isComplete = true;
    for (const database of isOnServer(grant) ? [undefined] : databasesOf(grant, snapshot)) {
      const here = database === undefined ? onServer : rulesIn(database);
      if (!here) {
        lookups.set(`database ${named(database ?? "")}`, false);
        continue;
      }
      if (database !== undefined && !isOnDatabases && !catalog.contents.has(database)) {
        if (claimed.intent === "desired") here.unresolved.add(claimed.role);
        isComplete = false;
        continue;
      }
      // For a grant on databases, this one is the object.
      const isListed = isOnDatabases && Array.isArray(grant.database);
      const target = resolveTarget(
        isListed ? { ...grant, database: [database ?? ""] } : grant,
        here,
      );
      for (const [what, isThere] of target.lookups) {
        lookups.set(what, entryOf(lookups, what, () => false) || isThere);
      }
      const { objects, defaults } = rulesOf(claimed, target, here);
      here.objects.push(...objects);
      here.defaults.push(...defaults);
    }
    const absent = [...lookups].flatMap(([what, isThere]) => (isThere ? [] : [what]));
    const mayReport = claimed.intent === "desired" && !claimed.isOptional && isComplete;
    if (claim && mayReport && absent.length > 0) notifyAbsent(notify, claim.id, absent);
  }
  const names = [...catalog.databases.keys()].filter((it) => everywhere || byDatabase.has(it));
  return [onServer, ...names.flatMap((name) => rulesIn(name) ?? [])];
}
