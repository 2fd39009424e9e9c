import { countNames, type ObjectGroup } from "../plan/catalog";
import { OBJECT_KINDS, type ObjectKind } from "../spec/object-kinds";
import { groupsOf, keyOf, sortedBy, unique } from "../util/collections";
import type { HeldPrivilege, PlaceHoldings } from "./holdings";

/** The objects of one grant. */
export interface GrantObjects {
  readonly kind: ObjectKind;
  /** None for every schema, and for kinds that are in none. */
  readonly schema?: string | undefined;
  readonly table?: string | undefined;
  /** None for a wildcard. */
  readonly names?: readonly string[] | undefined;
  /** Set if the wildcard covers future objects: the roles that create them, besides the owners. */
  readonly creators?: readonly string[] | undefined;
  /** It covers no present object, and the future ones of exactly the `creators`. */
  readonly isFutureOnly?: boolean;
}

/** A grant on the only table of a schema is no sign that all its tables were meant. */
const FEWEST_FOR_WILDCARD = 2;

export function namedTargets(kind: ObjectKind, groups: Iterable<ObjectGroup>): GrantObjects[] {
  const placeOf = ({ schema, table }: ObjectGroup): string => keyOf(schema, table);
  return groupsOf(sortedBy(groups, placeOf), placeOf).map((same) => {
    const [{ schema, table }] = same;
    return { kind, schema, table, names: same.flatMap(({ names }) => names).sort() };
  });
}

export function futureTargets(
  kind: ObjectKind,
  defaults: HeldPrivilege["defaults"],
): GrantObjects[] {
  const sorted = sortedBy(defaults, ({ schema, creator }) => keyOf(schema, creator));
  return groupsOf(sorted, ({ schema }) => schema).map((same) => {
    const creators = unique(same.map(({ creator }) => creator));
    return { kind, schema: same[0].schema, creators, isFutureOnly: true };
  });
}

/**
 * Where a role holds a privilege: as wildcards where it holds it on everything, else by name. The
 * default privileges that no wildcard brings get targets of their own.
 */
export function targetsOf(
  role: string,
  holding: HeldPrivilege,
  place: PlaceHoldings,
  future: boolean,
): GrantObjects[] {
  const { kind, groups: held } = holding;
  const defaults = future ? holding.defaults : [];
  const isInSchemas = OBJECT_KINDS[kind].within === "schema" && kind !== "column";
  const reachable = place.groups.filter((group) => group.kind === kind && !group.internal);
  const schemas = place.groups.filter((group) => group.kind === "schema");
  const databaseOwner = place.groups.find((group) => group.kind === "database")?.owner;

  const wildcard = (schema: string | undefined): GrantObjects[] => {
    const inside = reachable.filter((group) => schema === undefined || group.schema === schema);
    if (inside.some((group) => !held.has(group) && place.ownerOf(group) !== role)) return [];
    const creators = defaults.filter((it) => it.schema === schema).map(({ creator }) => creator);
    if (creators.length > 0) {
      const container = schemas.find(({ names }) => names.includes(schema ?? ""));
      const owners = [databaseOwner, container && place.ownerOf(container)];
      return [{ kind, schema, creators: creators.filter((it) => !owners.includes(it)).sort() }];
    }
    const granted = inside.filter((group) => held.has(group));
    const count = countNames(granted);
    const isWide = schema !== undefined || unique(granted.map((it) => it.schema)).length > 1;
    const hasNarrower = schema === undefined && defaults.length > 0;
    return isInSchemas && isWide && !hasNarrower && count >= FEWEST_FOR_WILDCARD
      ? [{ kind, schema }]
      : [];
  };

  const everywhere = OBJECT_KINDS[kind].defaults ? wildcard(undefined) : [];
  const candidates = schemas.flatMap(({ internal, names }) =>
    isInSchemas && !internal ? names : [],
  );
  const wildcards = everywhere.length > 0 ? everywhere : candidates.sort().flatMap(wildcard);
  const isCovered = (group: ObjectGroup): boolean =>
    !group.internal &&
    wildcards.some(({ schema }) => schema === undefined || schema === group.schema);
  const uncovered = [...held].filter((group) => !isCovered(group));
  const left = holding.defaults.filter(
    ({ schema }) => !wildcards.some((it) => it.creators && it.schema === schema),
  );
  return [...wildcards, ...namedTargets(kind, uncovered), ...futureTargets(kind, left)];
}
