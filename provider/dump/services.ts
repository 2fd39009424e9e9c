import { schemaOwner } from "../plan/catalog";
import { LEVELS } from "../spec/levels";
import { ROLE_SUFFIXES, type Service } from "../spec/service";
import { dumpedDatabases } from "./databases";
import type { Dumped } from "./dumped";
import { attributeArgs, rolesJoinedBy } from "./roles";

export function rolesOfService({ user }: Service): string[] {
  return [user, ...LEVELS.map((level) => user + ROLE_SUFFIXES[level])];
}

/** Whether a service's four roles exist, with no attribute that a `ServiceDatabase` would lose. */
function hasFourRoles(user: string, dumped: Dumped): boolean {
  const hasNoExtras = (name: string): boolean => {
    const role = dumped.catalog.roles.get(name);
    if (!role || !dumped.roles.has(name) || role.login !== (name === user)) return false;
    return Object.values(attributeArgs(role, dumped)).every((value) => value === undefined);
  };
  const names = rolesOfService({ user, database: "", shared: false });
  return names.every(hasNoExtras) && rolesJoinedBy(user, dumped).length === 0;
}

/** What looks like a service. Only a plan can tell whether its privileges match too. */
export function likelyServices(dumped: Dumped): Service[] {
  const databases = dumpedDatabases(dumped);
  return [...dumped.roles]
    .filter((user) => hasFourRoles(user, dumped))
    .flatMap((user): Service[] => {
      const own = databases.find(({ owner }) => owner === user);
      const home =
        own ?? databases.find(({ name }) => schemaOwner(dumped.catalog, name, user) === user);
      return home ? [{ database: home.name, user, shared: !own }] : [];
    });
}
