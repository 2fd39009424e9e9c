import { PUBLIC } from "../../spec/fields";
import { kindOf, objectsOf, type GrantFields } from "../../spec/grant";
import { OBJECT_KINDS, privilegesOf } from "../../spec/object-kinds";
import { unique } from "../../util/collections";
import { defaultsKey, schemaOwner, type Catalog, type DefaultAcl } from "../catalog";
import type { Cause } from "../change";
import { authorityOf } from "../role-graph";
import type { ClaimedGrant } from "./grants";
import type { Objects, ResolvedTarget } from "./resolve-target";
import { objectKey, parentKey, selected, type Selection } from "./selection";

/** What a claim says about a role's privileges on something. */
export interface PrivilegeRule {
  readonly role: string;
  /** `tolerated` is neither granted nor revoked. */
  readonly intent: ClaimedGrant["intent"] | "tolerated";
  readonly cause: Cause;
  readonly privileges: readonly string[];
  readonly grantOption: boolean;
  /** It only makes another grant usable. */
  readonly isImplied: boolean;
  readonly promisedOwners?: ClaimedGrant["promisedOwners"];
}

export interface ObjectRule extends PrivilegeRule {
  readonly selection: Selection;
}

export interface DefaultRule extends PrivilegeRule, Omit<DefaultAcl, "acl"> {
  /** It comes from the creator's `owningWrite`, and so lasts for as long as it owns its schemas. */
  readonly whileOwning?: boolean;
}

export interface Rules {
  readonly objects: ObjectRule[];
  readonly defaults: DefaultRule[];
}

/** The objects of one database. With no database, the server's own, such as tablespaces. */
export interface DatabaseObjects extends Objects {
  readonly catalog: Catalog;
  readonly database?: string | undefined;
}

function coversFuture(grant: GrantFields, version: number): boolean {
  const since = OBJECT_KINDS[kindOf(grant)].defaults?.since ?? Infinity;
  return (
    grant.future !== false && since <= version && objectsOf(grant) === "*" && !grant.except?.length
  );
}

/** Whose future objects a grant covers, and in which schema; with none, in every schema. */
function futurePlaces(
  { grant, onlyFutureOf }: ClaimedGrant,
  { schemas }: ResolvedTarget,
  { catalog, database = "" }: DatabaseObjects,
): { creator: string; schema?: string | undefined }[] {
  if (grant.future === "only" || grant.futureOnly) {
    const places = Array.isArray(grant.schema) ? schemas : [undefined];
    return grant.creators
      .filter((creator) => catalog.roles.has(creator))
      .flatMap((creator) => places.map((schema) => ({ creator, schema })));
  }
  // A superuser owns built-in databases and schemas, and what it creates there is the platform's.
  const isPlatform = (owner: string): boolean =>
    catalog.roles.get(owner)?.superuser === true && !authorityOf(catalog).holds(owner);
  const ordinary = (owner: string | undefined): string[] =>
    owner === undefined || isPlatform(owner) ? [] : [owner];
  const creators = unique(
    onlyFutureOf === undefined
      ? [...ordinary(catalog.databases.get(database)?.owner), ...grant.creators]
      : [onlyFutureOf],
  );
  const isEverywhere = !Array.isArray(grant.schema);
  const inSchemas = schemas.flatMap((schema) => {
    const owner =
      onlyFutureOf === undefined ? ordinary(schemaOwner(catalog, database, schema)) : [];
    const others = owner.filter((creator) => !creators.includes(creator));
    return [...(isEverywhere ? [] : creators), ...others].map((creator) => ({ creator, schema }));
  });
  const everywhere = isEverywhere ? creators.map((creator) => ({ creator })) : [];
  return [...everywhere, ...inSchemas].filter(({ creator }) => catalog.roles.has(creator));
}

/**
 * A rule as it applies to objects that exist. With `future: "only"` they get nothing, but what the
 * creators' objects got by default stays with an exclusive role, and goes when the grant does.
 */
function onPresent(rule: ObjectRule, { future, creators }: GrantFields): ObjectRule[] {
  if (future !== "only") return [rule];
  if (rule.intent === "exclusive") return [];
  const intent = rule.intent === "desired" ? "tolerated" : rule.intent;
  return creators.map((owner) => ({ ...rule, intent, selection: { ...rule.selection, owner } }));
}

function ownSequences(
  { selection }: ResolvedTarget,
  { groups, links }: DatabaseObjects,
): Set<string> {
  const tables = new Set(
    selected(selection, groups).map(({ group, name }) =>
      objectKey({ schema: group.schema }, group.table ?? name),
    ),
  );
  const owned = links.filter((link) => link.kind === "sequence" && tables.has(parentKey(link)));
  return new Set(owned.map((link) => objectKey(link, link.name)));
}

/** CONNECT, schema USAGE and the use of sequences: what makes a grant work by itself. */
function impliedRules(
  claimed: ClaimedGrant,
  want: PrivilegeRule,
  target: ResolvedTarget,
  here: DatabaseObjects,
): Rules {
  const rules: Rules = { objects: [], defaults: [] };
  const { grant, role, intent } = claimed;
  const kind = kindOf(grant);
  const isNamedDatabase = Array.isArray(grant.database) && !claimed.isOptional;
  const applies =
    grant.implied && role !== PUBLIC && intent !== "exclusive" && want.privileges.length > 0;
  if (!applies || here.database === undefined || !(target.isPresent || isNamedDatabase))
    return rules;

  const implied = (privilege: string): PrivilegeRule => ({
    ...want,
    privileges: [privilege],
    grantOption: false,
    isImplied: true,
  });
  const usage = implied("USAGE");
  const onSchemas = (names: readonly string[]): Selection => ({
    kind: "schema",
    only: new Set(names.map((name) => objectKey({}, name))),
  });
  const owners = intent === "desired" ? claimed.promisedOwners : undefined;
  const cause = owners ? { ...want.cause, declared: true } : want.cause;
  rules.objects.push(
    { ...implied("CONNECT"), cause, selection: { kind: "database" } },
    { ...usage, selection: onSchemas(target.usedSchemas) },
  );
  if (owners) {
    // Promised objects are of no use without their schema, whoever owns that.
    const needed = (schema: string): boolean =>
      Array.isArray(grant.schema) ||
      here.groups.some((it) => it.schema === schema && owners.includes(it.owner));
    rules.objects.push({
      ...usage,
      cause,
      selection: onSchemas(target.usedSchemas.filter(needed)),
    });
  }

  const places = coversFuture(grant, here.catalog.version)
    ? futurePlaces(claimed, target, here)
    : undefined;
  if (OBJECT_KINDS[kind].within === "schema") {
    const everywhere = (places ?? []).filter(({ schema }) => schema === undefined);
    rules.defaults.push(
      ...everywhere.map((place) => ({ ...usage, ...place, kind: "schema" as const })),
    );
  }
  if (want.privileges.includes("INSERT")) {
    // A default privilege cannot tell a table's own sequences from others.
    const only = places ? undefined : ownSequences(target, here);
    const selection = { kind: "sequence", schemas: target.selection.schemas, only } as const;
    rules.objects.push(...onPresent({ ...usage, selection }, grant));
    rules.defaults.push(
      ...(places ?? []).map((place) => ({
        ...usage,
        ...place,
        kind: "sequence" as const,
        whileOwning: claimed.onlyFutureOf !== undefined,
      })),
    );
  }
  return rules;
}

/** What the role held before any claim is not the claim's to take away. */
function withoutKept(
  rules: Rules,
  { claim, role, intent }: ClaimedGrant,
  { database }: DatabaseObjects,
): Rules {
  const kept = claim?.kept.filter((it) => it.role === role && it.database === database) ?? [];
  if (intent !== "retired" || kept.length === 0) return rules;
  const keptDefaults = new Set(kept.map(defaultsKey));
  return {
    objects: rules.objects.map((rule) => {
      const keys = kept.flatMap(({ name, ...it }) =>
        it.kind === rule.selection.kind && name !== undefined ? objectKey(it, name) : [],
      );
      return { ...rule, selection: { ...rule.selection, except: new Set(keys) } };
    }),
    defaults: rules.defaults.filter((rule) => !keptDefaults.has(defaultsKey(rule))),
  };
}

export function rulesOf(
  claimed: ClaimedGrant,
  target: ResolvedTarget,
  here: DatabaseObjects,
): Rules {
  const { grant, role, intent, cause, onlyFutureOf, onlyOwnedBy } = claimed;
  const { version } = here.catalog;
  const kind = kindOf(grant);
  const isNamed = objectsOf(grant) !== "*" && !claimed.isOptional;
  const want: PrivilegeRule = {
    role,
    intent,
    cause: { ...cause, declared: cause.declared && isNamed },
    privileges: privilegesOf(kind, version).filter(
      (privilege) => grant.privileges.includes(privilege) || grant.privileges.includes("ALL"),
    ),
    grantOption: grant.grantOption,
    isImplied: false,
    promisedOwners: claimed.promisedOwners,
  };
  const places =
    coversFuture(grant, version) && onlyOwnedBy === undefined
      ? futurePlaces(claimed, target, here)
      : [];
  const implied = withoutKept(impliedRules(claimed, want, target, here), claimed, here);
  const present = { ...want, selection: { ...target.selection, owner: onlyOwnedBy } };
  const objects = [...onPresent(present, grant), ...implied.objects];
  const defaults = places.map((place) => ({
    ...want,
    ...place,
    kind,
    whileOwning: onlyFutureOf !== undefined,
    cause: { ...cause, declared: cause.declared && grant.creators.includes(place.creator) },
  }));
  return {
    objects: onlyFutureOf === undefined && !grant.futureOnly ? objects : [],
    defaults: [...defaults, ...implied.defaults],
  };
}
