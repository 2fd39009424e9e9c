import { listedNames, PUBLIC } from "../../spec/fields";
import { kindOf, objectsOf, type GrantFields } from "../../spec/grant";
import { partsOf } from "../../spec/kinds";
import { LEVEL_PRIVILEGES } from "../../spec/levels";
import { ALL_KINDS, OBJECT_KINDS } from "../../spec/object-kinds";
import { groupBy, isDefined, unique } from "../../util/collections";
import { holds, realOwner, schemaOwner, type Catalog } from "../catalog";
import { causeOf, type Cause } from "../change";
import type { Claim, Snapshot } from "../claim";
import {
  isOwning,
  isSchemaGrant,
  serviceOwnerOf,
  type DatabaseEntry,
  type ServiceMembership,
} from "./services";
import { intentOf, isExclusive, type Intent, type Version } from "./versions";

/** The ledger's tables, which `readers` may read. */
export const LEDGER_TABLES = ["meta", "claims", "audit", "runs"];

/** A grant that a claim spells out, or that follows from one, as from an access entry. */
export interface ClaimedGrant {
  readonly role: string;
  readonly grant: GrantFields;
  /** `exclusive` wants nothing: it takes away what the role holds there and nobody wants. */
  readonly intent: Intent | "exclusive";
  readonly cause: Cause;
  /** The claim that spells the grant out, if one does. Missing objects are reported to it. */
  readonly claim?: Claim;
  /** Its database was matched by a wildcard, so it gets no CONNECT unless the objects are there. */
  readonly isOptional?: boolean;
  /**
   * A service or an access entry promises this access to these roles' objects. So there, and for
   * the way to them, a failure is an error, where a plain wildcard's is only a warning.
   */
  readonly promisedOwners?: readonly string[] | undefined;
  /** It stands for what a grant once implied, in a database that the claim may no longer name. */
  readonly isRemembered?: boolean;
  /** Only for the future objects of this role. */
  readonly onlyFutureOf?: string;
  /** Only for the present objects of this role. */
  readonly onlyOwnedBy?: string;
}

function grantOf(fields: Partial<GrantFields> & Pick<GrantFields, "privileges">): GrantFields {
  return { grantOption: false, future: true, implied: false, creators: [], ...fields };
}

function onDatabase(database: string, privileges: string[]): GrantFields {
  return grantOf({ database: [database], on: "database", privileges });
}

function spelledOutGrants(version: Version, snapshot: Snapshot): ClaimedGrant[] {
  const { claim, spec } = version;
  const { subject: role, grants } = partsOf(spec);
  const owner = serviceOwnerOf(spec, snapshot.catalog);
  const promisedOwners = owner === undefined ? undefined : [owner];
  const claimed: ClaimedGrant[] = [];
  for (const grant of grants) {
    const cause = causeOf(claim, grant.reason);
    const intent = intentOf(grant, version, snapshot);
    if (intent) claimed.push({ role, grant, claim, cause, intent, promisedOwners });
    if (spec.kind === "Grant" && isExclusive(version)) {
      claimed.push({ role, grant, claim, cause, intent: "exclusive" });
    }
  }
  return claimed;
}

/** Retires the CONNECT and USAGE that a claim implied for objects which may be gone by now. */
function rememberedGrants(
  { claim, spec, onlyAdds }: Version,
  { creating }: Snapshot,
): ClaimedGrant[] {
  if (!claim.usedSchemas || spec !== claim.spec || onlyAdds || creating.has(claim.id)) return [];
  const cause = { ...causeOf(claim), declared: false };
  return claim.usedSchemas.map(({ role, database, schema }) => {
    // It names no table, so only what it implies counts.
    const where = { database: [database], schema: [schema], table: [] };
    const grant = grantOf({ ...where, privileges: ["SELECT"], implied: true });
    return { role, grant, claim, cause, intent: "retired", isRemembered: true };
  });
}

function schemaAccessGrants(access: DatabaseEntry, catalog: Catalog): ClaimedGrant[] {
  if (!isSchemaGrant(access)) return [];
  const { version, entry, level, database } = access;
  const isServed = !entry.allDatabases || access.served.some(({ intent }) => intent === "desired");
  const levels = level === "read" ? (["read"] as const) : (["read", "write"] as const);
  // Whoever owns schema public may be the platform, whose tables there nobody asked for.
  const owners = [
    catalog.databases.get(database)?.owner,
    entry.schema === "public" ? undefined : schemaOwner(catalog, database, entry.schema ?? ""),
  ];
  return (["table", "sequence"] as const).map((kind) => ({
    role: version.spec.name,
    grant: grantOf({
      database: [database],
      schema: [entry.schema ?? ""],
      [kind]: "*",
      privileges: levels.flatMap((included) => LEVEL_PRIVILEGES[included][kind]),
      implied: true,
      stop: entry.stop,
    }),
    intent: isServed ? access.intent : "retired",
    cause: causeOf(version.claim, entry.reason),
    claim: version.claim,
    isOptional: entry.allDatabases === true,
    promisedOwners: entry.allDatabases ? undefined : owners.filter(isDefined),
  }));
}

/** Lets a service and its roles use what a user with `owningWrite` creates. */
function owningGrants(joined: ServiceMembership): ClaimedGrant[] {
  const { access, served, intent } = joined;
  const { database, owner } = served;
  if (owner === undefined) return [];
  const user = access.version.spec.name;
  const cause = { ...joined.cause, declared: false };
  const forRoles = access.served
    .filter((other) => other.owner === owner)
    .flatMap(({ spec }) => spec.grants.map((grant) => ({ role: spec.name, grant })))
    .filter(({ grant }) => !grant.start && !grant.stop && objectsOf(grant) === "*")
    .filter(({ grant }) => grant.future !== "only")
    .filter(({ grant }) => !Array.isArray(grant.database) || grant.database.includes(database))
    .filter(({ grant }) => OBJECT_KINDS[kindOf(grant)].defaults)
    .map(({ role, grant }) => ({ role, grant: { ...grant, database: [database] } }));
  const forOwner = ALL_KINDS.filter((kind) => OBJECT_KINDS[kind].defaults?.since === 0).map(
    (kind) => ({
      role: owner,
      grant: grantOf({
        database: [database],
        ...(kind === "schema" ? { on: kind } : { [kind]: "*" }),
        privileges: ["ALL"],
      }),
    }),
  );
  return [
    ...[...forRoles, ...forOwner].map((it) => ({ ...it, intent, cause, onlyFutureOf: user })),
    // Desired even after the access has ended: the service needs them until it owns them.
    ...forOwner.map((it) => ({ ...it, intent: "desired" as const, cause, onlyOwnedBy: user })),
  ].map((it) => ({ ...it, promisedOwners: [user] }));
}

function databaseGrants(
  { claim, spec, intent, onlyAdds }: Version,
  { catalog }: Snapshot,
): ClaimedGrant[] {
  if (spec.kind !== "Database" || spec.bare || intent !== "desired") return [];
  const cause = causeOf(claim);
  const connect = onDatabase(spec.name, ["CONNECT"]);
  if (spec.publicConnect) return [{ role: PUBLIC, grant: connect, intent, cause }];
  const grants: ClaimedGrant[] = [];
  if (!onlyAdds) grants.push({ role: PUBLIC, grant: connect, intent: "exclusive", cause });
  if (!catalog.roles.get(catalog.admin)?.superuser) {
    grants.push({ role: catalog.admin, grant: connect, intent, cause });
  }
  return grants;
}

/**
 * A service must be able to create tables in its own database. Stock PostgreSQL sees to that, but
 * on Azure schema public belongs to the platform's admin role, and is closed to the owner.
 */
function publicSchemaGrants(
  { claim, spec, intent }: Version,
  { catalog }: Snapshot,
): ClaimedGrant[] {
  const { serves } = partsOf(spec);
  if (serves?.level !== "owningWrite" || intent !== "desired") return [];
  const { database } = serves;
  const role = catalog.databases.get(database)?.owner;
  if (role === undefined || role !== serviceOwnerOf(spec, catalog)) return [];
  const schemas =
    catalog.contents.get(database)?.groups.filter(({ kind }) => kind === "schema") ?? [];
  const owned = schemas.filter(({ owner }) => realOwner(catalog, database, owner) === role);
  const found = schemas.find(({ names }) => names.includes("public"));
  if (!found || owned.includes(found) || holds(found.acl, PUBLIC, "CREATE")) return [];
  const grant = grantOf({
    database: [database],
    on: "schema",
    schema: ["public"],
    privileges: ["USAGE", "CREATE"],
  });
  // A service with a schema of its own can work without it.
  return [{ role, grant, intent, cause: { ...causeOf(claim), declared: owned.length === 0 } }];
}

/** What a preview needs: a way into the ledger and into every database that a claim names. */
function readerGrants(
  versions: readonly Version[],
  others: readonly ClaimedGrant[],
  snapshot: Snapshot,
): ClaimedGrant[] {
  const listed = versions.flatMap((version) =>
    version.spec.readers.map((role) => ({ role, ...version })),
  );
  if (listed.length === 0) return [];
  const { database, schema } = snapshot.ledger;
  const isClosed = (name: string): boolean =>
    !holds(snapshot.catalog.databases.get(name)?.acl ?? [], PUBLIC, "CONNECT") ||
    others.some(
      (it) => it.role === PUBLIC && it.intent !== "desired" && it.grant.database?.includes(name),
    );
  const managed = unique([database, ...others.flatMap(({ grant }) => listedNames(grant.database))]);
  const inLedger = { database: [database], schema: [schema] };
  const grants = [
    ...managed.filter(isClosed).map((name) => onDatabase(name, ["CONNECT"])),
    grantOf({ ...inLedger, on: "schema", privileges: ["USAGE"] }),
    grantOf({ ...inLedger, table: LEDGER_TABLES, privileges: ["SELECT"] }),
  ];
  return [...groupBy(listed, ({ role }) => role)].flatMap(([role, all]) =>
    [...groupBy(all, ({ intent }) => intent)].flatMap(([intent, those]) => {
      const cause = { claims: unique(those.map(({ claim }) => claim.id)), declared: false };
      return grants.map((grant) => ({ role, grant, intent, cause }));
    }),
  );
}

export function claimedGrants(
  versions: readonly Version[],
  accesses: readonly DatabaseEntry[],
  joined: readonly ServiceMembership[],
  snapshot: Snapshot,
): ClaimedGrant[] {
  const grants = [
    ...versions.flatMap((version) => [
      ...spelledOutGrants(version, snapshot),
      ...databaseGrants(version, snapshot),
      ...publicSchemaGrants(version, snapshot),
    ]),
    ...accesses.flatMap((access) => schemaAccessGrants(access, snapshot.catalog)),
    ...joined.filter(isOwning).flatMap(owningGrants),
  ];
  return [
    ...grants,
    ...readerGrants(versions, grants, snapshot),
    ...versions.flatMap((version) => rememberedGrants(version, snapshot)),
  ];
}
