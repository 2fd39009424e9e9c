import { holds } from "../plan/catalog";
import { PUBLIC } from "../spec/fields";
import { kindOf } from "../spec/grant";
import type { Service } from "../spec/service";
import { groupBy, keyOf } from "../util/collections";
import { databaseArgs, dumpedDatabases } from "./databases";
import type { Dumped } from "./dumped";
import { futureGrantsOfOthers } from "./future-grants";
import { dumpedGrants, mergedOn, PLAIN, type GrantStyle } from "./grants";
import type { PlaceHoldings } from "./holdings";
import { publicGrants } from "./public-grants";
import { unlessEmpty, type DumpedArgs, type DumpedResource } from "./resource";
import { attributeArgs, membershipArgs } from "./roles";
import { rolesOfService } from "./services";

/** The ways in which a program can be shorter, where that changes nothing. */
export interface Choices {
  readonly services: readonly Service[];
  /** By `styleKey`. */
  readonly styles: (key: string) => GrantStyle;
  /** Users whose memberships are not written as access entries. */
  readonly withoutEntries: ReadonlySet<string>;
  /** Roles that hold what the program cannot say, and must not lose it. */
  readonly notExclusive: ReadonlySet<string>;
}

export function styleKey(role: string, database: string | undefined): string {
  return keyOf(role, database);
}

function grantResources(role: string, grants: readonly DumpedArgs[]): DumpedResource[] {
  return mergedOn("database", grants).map((grant) => {
    const where = typeof grant.database === "string" ? [grant.database] : [];
    return {
      type: "Grant",
      name: [role, ...where, kindOf(grant)].join("-"),
      args: { role, ...grant },
    };
  });
}

function databaseResources(dumped: Dumped, { services }: Choices): DumpedResource[] {
  const asService = (service: Service, args: DumpedArgs): DumpedResource => ({
    type: "ServiceDatabase",
    name: service.shared ? service.user : service.database,
    args: { ...args, password: false, adopt: true },
    service,
  });
  const own = dumpedDatabases(dumped).map((database): DumpedResource => {
    const { name } = database;
    const args = databaseArgs(database, services, dumped);
    const service = services.find((it) => it.database === name && !it.shared);
    if (!service) return { type: "Database", name, args: { ...args, adopt: true } };
    const user = service.user === name ? undefined : service.user;
    return asService(service, { user, ...args, owner: undefined });
  });
  const guests = services.filter(({ shared }) => shared);
  return [
    ...own,
    ...guests.map((it) => asService(it, { name: it.database, user: it.user, shared: true })),
  ];
}

/** Leaves out the default privileges that the `creators`' owningWrite entries give a service. */
function withoutDefaultsOf(
  creators: readonly string[],
  service: string,
  place: PlaceHoldings,
): PlaceHoldings {
  const held = (place.byRole.get(service) ?? []).map((holding) => ({
    ...holding,
    defaults: holding.defaults.filter(
      (it) => it.schema !== undefined || !creators.includes(it.creator),
    ),
  }));
  return { ...place, byRole: new Map([[service, held]]) };
}

/** The resources that describe a server, given some choices. */
export function draft(
  dumped: Dumped,
  places: readonly PlaceHoldings[],
  choices: Choices,
): DumpedResource[] {
  const { catalog } = dumped;
  const { services, styles, withoutEntries, notExclusive } = choices;
  const inServices = new Set(services.flatMap(rolesOfService));
  const roles = [...catalog.roles.values()]
    .filter(({ name }) => dumped.roles.has(name) && !inServices.has(name))
    .map((role): DumpedResource => {
      const { name } = role;
      const grants = places.flatMap((place) =>
        dumpedGrants(name, place, styles(styleKey(name, place.database)), catalog.version),
      );
      const args = {
        ...attributeArgs(role, dumped),
        ...membershipArgs(role, withoutEntries.has(name) ? [] : services, dumped),
        grants: unlessEmpty(mergedOn("database", grants)),
        exclusive: notExclusive.has(name) ? false : undefined,
        adopt: true,
      };
      return { type: role.login ? "User" : "CustomRole", name, args };
    });

  const owningIn = (database: string): string[] =>
    roles.flatMap(({ name, args }) => {
      const entries = (args.owningWrite ?? []) as DumpedArgs[];
      return entries.some((it) => it.database === database) ? name : [];
    });
  // A ServiceDatabase has no `grants`, so what else its owner holds becomes Grant resources.
  const ofOwners = services.flatMap(({ user, database, shared }) => {
    const isItsOwn = (grant: DumpedArgs): boolean =>
      shared &&
      grant.database === database &&
      String(grant.privileges) === "CONNECT" &&
      !grant.grantOption;
    const held = places
      .map((place) =>
        place.database === database ? withoutDefaultsOf(owningIn(database), user, place) : place,
      )
      .flatMap((place) => dumpedGrants(user, place, PLAIN, catalog.version));
    const extra = held.filter((grant) => !isItsOwn(grant));
    return grantResources(user, extra);
  });
  const closed = dumpedDatabases(dumped).filter(({ acl }) => !holds(acl, PUBLIC, "CONNECT"));
  const closedNames = new Set<string | undefined>(closed.map(({ name }) => name));
  const ofPublic = (dumped.hasDatabases ? places : []).flatMap((place) =>
    publicGrants(place, closedNames.has(place.database), catalog),
  );
  const byDefault = (dumped.hasDatabases ? dumped.databases : []).flatMap((database) =>
    futureGrantsOfOthers(database, catalog),
  );
  return [
    ...databaseResources(dumped, choices),
    ...roles,
    ...ofOwners,
    ...grantResources(PUBLIC, ofPublic),
    ...[...groupBy(byDefault, ({ role }) => String(role))].flatMap(([role, grants]) =>
      grantResources(role, grants),
    ),
  ];
}
