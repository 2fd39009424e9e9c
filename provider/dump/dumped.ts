import type { Catalog } from "../plan/catalog";
import type { Snapshot } from "../plan/claim";
import { isPlatformRole, isReservedDatabase } from "../plan/platform";
import { reach } from "../plan/role-graph";
import { named, suggestion, UserError } from "../util/messages";

export interface DumpFilter {
  readonly databases?: readonly string[] | undefined;
  readonly roles?: readonly string[] | undefined;
}

/** The part of a server that a dump describes. */
export interface Dumped extends Snapshot {
  readonly roles: ReadonlySet<string>;
  /** Those whose grants are written. */
  readonly databases: readonly string[];
  /** Whether the databases themselves, and what PUBLIC holds, are written too. */
  readonly hasDatabases: boolean;
}

function checkNames(option: string, names: readonly string[], known: readonly string[]): void {
  const unknown = names.find((name) => !known.includes(name));
  if (unknown === undefined) return;
  const hint = known.length > 0 ? ` ${suggestion(unknown, known)}` : "";
  throw new UserError(`--${option}: ${named(unknown)} is absent, or is not one to manage.${hint}`);
}

export function databasesToDump({ catalog, ledger }: Snapshot, filter: DumpFilter): string[] {
  const all = [...catalog.databases.values()]
    .filter(
      ({ name, isTemplate }) => !isTemplate && name !== "*" && !isReservedDatabase(name, ledger),
    )
    .map(({ name }) => name);
  checkNames("database", filter.databases ?? [], all);
  return all.filter((name) => filter.databases?.includes(name) !== false);
}

/** The roles that own or hold something in some databases, with their members at any depth. */
function usersOf(databases: readonly string[], catalog: Catalog): (role: string) => boolean {
  const isInvolved = (role: string): boolean =>
    databases.some((name) => {
      const database = catalog.databases.get(name);
      return database?.owner === role || database?.acl.some(({ grantee }) => grantee === role);
    }) ||
    (catalog.dependencies.get(role) ?? []).some((it) => databases.includes(it.database ?? ""));
  return (role) => [...reach(catalog, role, "either")].some(isInvolved);
}

export function dumpedOf(snapshot: Snapshot, filter: DumpFilter): Dumped {
  const { catalog } = snapshot;
  const databases = databasesToDump(snapshot, filter);
  const all = [...catalog.roles.keys()].filter(
    (role) => role !== catalog.admin && !isPlatformRole(role, catalog),
  );
  checkNames("role", filter.roles ?? [], all);
  const roles = filter.roles ?? (filter.databases ? all.filter(usersOf(databases, catalog)) : all);
  const hasDatabases = filter.roles === undefined || filter.databases !== undefined;
  return { ...snapshot, roles: new Set(roles), databases, hasDatabases };
}
