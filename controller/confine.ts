import type { ManifestId } from "../provider/manifests/kinds";
import { isRoleSpec } from "../provider/plan/claim";
import type { GrantFields } from "../provider/spec/grant";
import { withEntries } from "../provider/spec/kinds";
import type { AccessEntry } from "../provider/spec/role";
import type { DatabaseSpec, Spec } from "../provider/spec/spec";
import { unique } from "../provider/util/collections";
import { named } from "../provider/util/messages";
import { allowedTo, isAllowed, type Allowance } from "./allow-list";
import type { NameKind, Ownership } from "./ownership";
import type { ResourceProblem } from "./parsed-resources";
import { whyPrivileged } from "./privileged";
import type { ControllerSettings } from "./settings";

export interface Confined {
  /** The spec without the parts that `problems` refuse. */
  readonly spec: Spec;
  readonly problems: readonly ResourceProblem[];
}

/** Extensions that the ledger already has for the database stay: the rule is about installing. */
function confineDatabase(
  spec: DatabaseSpec,
  namespace: string,
  { snapshot }: Ownership,
  allowed: readonly Allowance[],
): Confined {
  const isDeclared = (extension: string): boolean =>
    snapshot.claims.some(
      ({ spec: stored }) =>
        stored.kind === "Database" &&
        stored.name === spec.name &&
        snapshot.catalog.databases.has(spec.name) &&
        stored.extensions.some(({ name }) => name === extension),
    );
  const refused = spec.extensions.filter(
    ({ name }) => !isAllowed(allowed, namespace, name) && !isDeclared(name),
  );
  return {
    spec: { ...spec, extensions: spec.extensions.filter((it) => !refused.includes(it)) },
    problems: refused.map(({ name }) => ({
      message: `Namespace ${named(namespace)} may not install extension ${named(name)}. The controller's operator can allow it with --allow-extension ${namespace}/NAME.`,
    })),
  };
}

/** A spec, cut down to what its namespace may ask for. */
export function confine(
  spec: Spec,
  { kind, namespace }: ManifestId,
  ownership: Ownership,
  { isolation, translation }: ControllerSettings,
): Confined {
  if (spec.kind === "Database" && isolation)
    return confineDatabase(spec, namespace, ownership, isolation.extension);
  const problems: ResourceProblem[] = [];
  if (!isRoleSpec(spec)) return { spec, problems };
  const own = ownership.ownedBy(namespace);

  function mayUse(nameKind: NameKind, name: string): boolean {
    if (!isolation || own[nameKind].has(name) || isAllowed(isolation[nameKind], namespace, name))
      return true;
    problems.push({
      message: `Namespace ${named(namespace)} has no ${nameKind} ${named(name)} of its own. The controller's operator can allow it with --allow-${nameKind} ${namespace}/NAME.`,
    });
    return false;
  }

  function isHarmless(role: string): boolean {
    const why = whyPrivileged(ownership.snapshot.catalog, role);
    if (why === undefined) return true;
    const message = `Role ${named(role)} ${why}, so no resource may join it. Take it out.`;
    problems.push({ message, isInvalid: true });
    return false;
  }

  function mayJoin(role: string): boolean {
    const isGivenByFlag =
      kind === "PostgreSQLUser" && translation.userRoles?.includes(role) === true;
    return isHarmless(role) && (isGivenByFlag || mayUse("role", role));
  }

  // An `allDatabases` entry names no database, and covers only its own namespace's.
  function mayEnter({ database }: AccessEntry): boolean {
    if (database === undefined) return true;
    return mayUse("database", database) && ownership.serving(database).every(isHarmless);
  }

  function confined(grant: GrantFields): GrantFields[] {
    const system = [grant.schema].flat().find((schema) => schema?.startsWith("pg_"));
    if (system !== undefined) {
      const message = `Schema ${named(system)} is PostgreSQL's own, so no resource may grant on it. Take it out.`;
      problems.push({ message, isInvalid: true });
      return [];
    }
    if (!isolation) return [grant];
    const allowed = allowedTo(isolation.database, namespace);
    if (allowed.includes("*")) return [grant];
    const database = Array.isArray(grant.database)
      ? grant.database.filter((name) => mayUse("database", name))
      : unique([...own.database, ...allowed]).sort();
    return database.length > 0 ? [{ ...grant, database }] : [];
  }

  const shared = {
    grantRoles: spec.grantRoles.filter(({ role }) => mayJoin(role)),
    grants: spec.grants.flatMap(confined),
    ownSchemas: spec.ownSchemas?.filter(({ database }) => mayUse("database", database)),
  };
  if (spec.kind === "CustomRole") {
    const serves =
      spec.serves && mayUse("database", spec.serves.database) ? spec.serves : undefined;
    return { spec: { ...spec, ...shared, serves }, problems };
  }
  return { spec: withEntries({ ...spec, ...shared }, mayEnter), problems };
}
