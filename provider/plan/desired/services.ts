import { partsOf } from "../../spec/kinds";
import { LEVELS, type Level } from "../../spec/levels";
import { OWN_SERVICE, type AccessEntry } from "../../spec/role";
import type { CustomRoleSpec, Spec, UserSpec } from "../../spec/spec";
import { groupBy, groupsOf, keyOf } from "../../util/collections";
import { named } from "../../util/messages";
import { schemaOwner, type Catalog } from "../catalog";
import type { Cause, Notify } from "../change";
import type { Snapshot } from "../claim";
import { intentOf, versionsOfKind, type Intent, type Version } from "./versions";

/** A role that serves a database at a level. */
export interface ServingRole extends Version<CustomRoleSpec> {
  readonly database: string;
  readonly level: Level;
  /** The service's own role, if the database exists or the claim names it. */
  readonly owner: string | undefined;
}

/** An access entry that has begun, in one of its databases. */
export interface DatabaseEntry {
  readonly version: Version<UserSpec>;
  readonly intent: Intent;
  readonly entry: AccessEntry;
  readonly level: Level;
  readonly database: string;
  /** Every role that serves this database and that the entry may join, at any level. */
  readonly served: readonly ServingRole[];
}

/** A user's membership in a role that serves an access entry. */
export interface ServiceMembership {
  readonly access: DatabaseEntry;
  readonly served: ServingRole;
  readonly intent: Intent;
  readonly cause: Cause;
  /**
   * While the entry is desired, the membership is neither granted nor revoked. That is so if its
   * database was not read, if the role no longer serves it, or if its service is half made.
   */
  readonly isUncertain: boolean;
}

/** The login of the service that a role serves: the one that it names, or the database's owner. */
export function serviceOwnerOf(spec: Spec, catalog: Catalog): string | undefined {
  const { serves } = partsOf(spec);
  return serves && (serves.owner ?? catalog.databases.get(serves.database)?.owner);
}

function servedRoles(versions: readonly Version[], catalog: Catalog): ServingRole[] {
  const roles = versionsOfKind(versions, (spec) => spec.kind === "CustomRole");
  return roles.flatMap((version) => {
    const { spec } = version;
    if (!spec.serves) return [];
    const { database, level } = spec.serves;
    return { ...version, database, level, owner: serviceOwnerOf(spec, catalog) };
  });
}

/** `read` and `write` on one schema are grants there, and join no role. */
export function isSchemaGrant({ entry, level }: DatabaseEntry): boolean {
  return entry.schema !== undefined && level !== "owningWrite";
}

/** What an adopted role used to serve. Its members stay until a preview has listed their removal. */
function heldOver(versions: readonly Version[]): Version[] {
  return versions
    .filter(({ intent, onlyAdds }) => intent === "desired" && onlyAdds)
    .flatMap((version) => version.claim.previous.map((spec) => ({ ...version, spec })));
}

export function accessOf(
  versions: readonly Version[],
  snapshot: Snapshot,
  notify: Notify,
): DatabaseEntry[] {
  const byDatabase = groupBy(
    servedRoles([...versions, ...heldOver(versions)], snapshot.catalog),
    ({ database }) => database,
  );
  const accesses: DatabaseEntry[] = [];
  for (const version of versionsOfKind(versions, (spec) => spec.kind === "User")) {
    for (const { level, entry } of partsOf(version.spec).entries) {
      const intent = intentOf(entry, version, snapshot);
      if (!intent) continue;
      const { namespace } = version.spec;
      const mayJoin = ({ owner, spec }: ServingRole): boolean =>
        (entry.service === OWN_SERVICE
          ? spec.serves?.schema === undefined
          : entry.service === undefined || entry.service === owner) &&
        (!entry.allDatabases || namespace === undefined || namespace === spec.namespace);
      const found = (entry.database === undefined ? [...byDatabase.keys()] : [entry.database])
        .map((database) => {
          const served = (byDatabase.get(database) ?? []).filter(mayJoin);
          return { version, intent, entry, level, database, served };
        })
        .filter(({ served }) => !entry.allDatabases || served.length > 0);
      accesses.push(...found);

      const isServed = (access: DatabaseEntry): boolean =>
        isSchemaGrant(access) ||
        access.served.some((served) => served.level === level && served.intent === "desired");
      if (intent === "desired" && !found.some(isServed)) {
        const where =
          entry.database === undefined ? "any database" : `database ${named(entry.database)}`;
        const message =
          `No role serves ${level} on ${where} yet, so the entry grants nothing. ` +
          "Check the name: a ServiceDatabase makes such roles, as does a CustomRole with serves.";
        notify("skipped", [version.claim.id], message);
      }
    }
  }
  return accesses;
}

function rankOf({ level }: { readonly level: Level }): number {
  return LEVELS.indexOf(level);
}

/** A member of the higher role has the lower one's privileges, and so need not join that. */
function includes(higher: ServingRole, lower: ServingRole): boolean {
  return (
    rankOf(higher) > rankOf(lower) &&
    higher.intent === lower.intent &&
    higher.spec.inherit !== false &&
    higher.spec.grantRoles.some(
      ({ role, inherit, start, stop }) =>
        role === lower.spec.name && inherit !== false && !start && !stop,
    )
  );
}

/**
 * A service makes its roles one by one, lowest first. If a user joined those before the entry's own
 * was there, no claim would name them later, and they would outlast the entry.
 */
function isHalfMade({ spec }: ServingRole, { served, level }: DatabaseEntry): boolean {
  const owner = spec.serves?.owner;
  const isOwn = (it: ServingRole): boolean =>
    it.level === level && it.owner === owner && it.intent === "desired";
  return owner !== undefined && !served.some(isOwn);
}

export function serviceMembershipsOf(
  access: DatabaseEntry,
  catalog: Catalog,
  notify: Notify,
): ServiceMembership[] {
  if (isSchemaGrant(access)) return [];
  const { version, entry, database } = access;
  const isUncertain = entry.schema !== undefined && !catalog.contents.has(database);
  let candidates = access.served;
  // An entry for one schema joins the service that owns it. If the entry has ended and no service
  // owns the schema any more, it leaves them all.
  if (entry.schema !== undefined && !isUncertain) {
    const owner = schemaOwner(catalog, database, entry.schema);
    const owning = candidates.filter((served) => served.owner === owner);
    if (owning.length > 0 || access.intent === "desired") candidates = owning;
    if (candidates.length === 0 && access.intent === "desired" && !entry.allDatabases) {
      const message = `No service owns a schema ${named(entry.schema)} in ${named(database)} yet.`;
      notify("skipped", [version.claim.id], message);
    }
  }
  const eligible = candidates.filter((served) => rankOf(served) <= rankOf(access));
  const toJoin = eligible.filter((lower) => !eligible.some((higher) => includes(higher, lower)));
  return toJoin.map((served) => ({
    access,
    served,
    intent: served.intent === "retired" ? "retired" : access.intent,
    cause: {
      claims: [version.claim.id, ...(served.intent === "retired" ? [served.claim.id] : [])],
      declared: true,
      reason: entry.reason,
    },
    isUncertain:
      isUncertain ||
      (served.intent === "desired" && served.spec !== served.claim.spec) ||
      isHalfMade(served, access),
  }));
}

/** The user may act as the service's owner through this membership, or used to. */
export function isOwning(joined: ServiceMembership): boolean {
  return joined.served.level === "owningWrite" && !joined.isUncertain;
}

/** The `owningWrite` memberships among these, for each user and database. */
export function owningByPlace(
  joined: readonly ServiceMembership[],
): { role: string; database: string; all: ServiceMembership[] }[] {
  const roleOf = ({ access }: ServiceMembership): string => access.version.spec.name;
  const places = groupsOf(joined.filter(isOwning), (it) => keyOf(roleOf(it), it.served.database));
  return places.map((all) => ({ role: roleOf(all[0]), database: all[0].served.database, all }));
}

/** The owner of one of the services joined. Where several share a database, its own comes first. */
export function firstOwner(all: ServiceMembership[], { databases }: Catalog): string | undefined {
  const served = all.map((it) => it.served).filter(({ owner }) => owner !== undefined);
  return (served.find((it) => it.owner === databases.get(it.database)?.owner) ?? served[0])?.owner;
}
