import { mergedByRole } from "../access/role-paths";
import type { DumpFilter } from "../dump/dumped";
import { shortened, unless, unlessEmpty } from "../dump/resource";
import { unmanageableWarnings } from "../dump/unmanageable";
import { readLedger } from "../ledger/read";
import { Document, isScalar, isSeq, visit } from "../libraries/yaml";
import { isSystemSchema, type Catalog, type Role } from "../plan/catalog";
import { subjectOf } from "../plan/claim";
import { isPlatformRole, isPlatformSchema, isReservedDatabase } from "../plan/platform";
import { detailToRead } from "../plan/reads";
import { edgesOf } from "../plan/windows";
import { Unreachable } from "../postgres/errors";
import type { Pool } from "../postgres/pool";
import { readCluster } from "../postgres/read-cluster";
import { readContents } from "../postgres/read-contents";
import { PUBLIC } from "../spec/fields";
import { privilegesOf } from "../spec/object-kinds";
import type { LedgerPlace } from "../spec/server";
import { groupBy, groupsOf, keyOf, sortedBy, unique } from "../util/collections";
import { named, someOf, suggestion, UserError } from "../util/messages";
import { dumpedEntries, type DumpedEntry, type DumpScope } from "./dump-entries";
import { omissionsOf } from "./dump-omissions";
import type { PgpermsDump } from "./result";
import { FILE_FLAGS, SECTION_KEYS, SECTIONS } from "./sections";
import { loneText, targetText } from "./targets";

const ONE_LINE_LISTS = ["roles", "privileges", "creators", "member_of"];

function checked(what: string, asked: readonly string[], existing: string[]): string[] {
  const absent = asked.find((name) => !existing.includes(name));
  if (absent === undefined) return unique(asked).sort();
  throw new UserError(`There is no ${what} ${named(absent)}. ${suggestion(absent, existing)}`);
}

/** The databases that were asked for, or else all but templates, the platform's and the ledger. */
function listedDatabases(
  catalog: Catalog,
  ledger: LedgerPlace,
  { databases }: DumpFilter,
): string[] {
  if (databases?.length) return checked("database", databases, [...catalog.databases.keys()]);
  return [...catalog.databases.values()]
    .filter(({ allowsConnections, isTemplate }) => allowsConnections && !isTemplate)
    .map(({ name }) => name)
    .filter((name) => !isReservedDatabase(name, ledger));
}

function membershipsOf({ name, inherit }: Role, catalog: Catalog): unknown[] {
  // The server gives the admin a row with only ADMIN for each role that it creates.
  const rows = (catalog.memberships.get(name) ?? []).filter(
    (row) => name !== catalog.admin || row.inherit || row.set,
  );
  return mergedByRole(rows).map((row) =>
    shortened("role", {
      role: row.role,
      admin: unless(row.admin, false),
      inherit: catalog.version < 16 ? undefined : unless(row.inherit, inherit),
      set: unless(row.set, true),
    }),
  );
}

function attributesOf(role: Role, catalog: Catalog): object {
  const flags = FILE_FLAGS.map(([key, flag, usual]) => [key, unless(role[flag], usual)] as const);
  return {
    ...Object.fromEntries(flags),
    connectionlimit: unless(role.connectionLimit, -1),
    validuntil: unless(role.validUntil.replace(".000Z", "Z"), "infinity"),
    member_of: unlessEmpty(membershipsOf(role, catalog)),
  };
}

/** Joins the targets of each role, and then the roles that have the same. */
function sectionOf(entries: readonly DumpedEntry[], version: number): unknown[] {
  const termsOf = (it: DumpedEntry): string =>
    keyOf(it.creator, it.kind, it.privileges.join(), it.grantable, it.exclusive);
  const roleAndTerms = (it: DumpedEntry): string => keyOf(it.role, termsOf(it));
  const joined = groupsOf(sortedBy(entries, roleAndTerms), roleAndTerms).map((all) => ({
    ...all[0],
    targets: all.flatMap(({ targets }) => targets).sort(),
  }));
  return groupsOf(joined, (it) => keyOf(termsOf(it), it.targets.join("\0"))).map((all) => {
    const [{ kind, privileges, grantable, exclusive, creator, targets }] = all;
    const isAll = privileges.length > 2 && privileges.length === privilegesOf(kind, version).length;
    return {
      roles: all.map(({ role }) => role),
      privileges: isAll ? ["ALL PRIVILEGES"] : privileges,
      grantable: unless(grantable, false),
      exclusive: unless(exclusive, false),
      creators: creator === undefined ? undefined : [creator],
      [SECTIONS[kind].list]: targets,
    };
  });
}

/** A field that is undefined is left out. */
function yamlOf(file: Record<string, unknown>): string {
  // With `compat`, a name such as `no` is quoted for the parsers that take it for a boolean.
  const document = new Document(file, { aliasDuplicateObjects: false, compat: "yaml-1.1" });
  visit(document, {
    Pair(_, { key, value }) {
      if (!isScalar(key)) return;
      if (key.value === "<<") key.type = "QUOTE_DOUBLE";
      if (isSeq(value) && ONE_LINE_LISTS.includes(String(key.value))) value.flow = true;
    },
  });
  return document.toString({ lineWidth: 0, flowCollectionPadding: false, blockQuote: false });
}

/** A server as a pgperms file. The catalog must hold the contents of `listedDatabases`. */
function dumpPgperms(catalog: Catalog, ledger: LedgerPlace, filter: DumpFilter): PgpermsDump {
  const asked = filter.roles?.length
    ? new Set(checked("role", filter.roles, [...catalog.roles.keys(), PUBLIC]))
    : undefined;
  const scope: DumpScope = {
    catalog,
    hasRole: (role) => asked?.has(role) !== false,
    hasSchema: (database, schema) => database !== ledger.database || schema !== ledger.schema,
  };
  const wanted = listedDatabases(catalog, ledger, filter);
  const databases = wanted.filter((name) => catalog.contents.has(name));
  const roles = [...catalog.roles.values()].filter(
    ({ name }) => scope.hasRole(name) && !isPlatformRole(name, catalog),
  );
  const dumped = dumpedEntries(databases, scope);
  // A file must list each schema that its entries name, even the platform's.
  const isListed = (database: string, name: string): boolean => {
    if (!isPlatformSchema(name, catalog)) return scope.hasSchema(database, name);
    const prefix = `${targetText({ database, name }, "schema")}.`;
    const isInside = (target: string): boolean => `${target}.`.startsWith(prefix);
    return !isSystemSchema(name) && dumped.some(({ targets }) => targets.some(isInside));
  };
  const schemas = databases.flatMap((database) =>
    (catalog.contents.get(database)?.groups ?? [])
      .flatMap(({ kind, names }) => (kind === "schema" ? names : []))
      .filter((name) => isListed(database, name))
      .map((name) => targetText({ database, name }, "schema")),
  );
  const entries = groupBy(dumped, ({ section }) => section);
  // An empty section still says that the roles hold nothing of its kind.
  const sections = SECTION_KEYS.map(
    (key) => [key, sectionOf(entries.get(key) ?? [], catalog.version)] as const,
  );
  const text = yamlOf({
    roles: new Map(roles.map((role) => [role.name, attributesOf(role, catalog)])),
    databases: databases.map(loneText),
    schemas: schemas.sort(),
    ...Object.fromEntries(sections),
  });
  const unread = wanted
    .filter((name) => !catalog.contents.has(name))
    .map((name) =>
      `Database ${named(name)}, which cannot be read. ${catalog.unreadable.get(name) ?? ""}`.trim(),
    );
  const names = roles.map(({ name }) => name);
  const omitted = [...unread, ...omissionsOf(databases, names, scope)];
  return { text, omitted, warnings: unmanageableWarnings(names, catalog) };
}

/** A file has no end times, so applying it later would give such access back for good. */
async function endsOmitted(pool: Pool, now: number, { roles }: DumpFilter): Promise<string[]> {
  try {
    const { claims } = await readLedger(pool);
    const ending = edgesOf(claims)
      .filter(({ type, at }) => type === "stop" && at > now)
      .map(({ claim }) => subjectOf(claim.spec))
      .filter((role) => roles?.includes(role) ?? true);
    if (ending.length === 0) return [];
    return [`The times at which access ends: ${someOf(unique(ending).sort().map(named), 10)}.`];
  } catch (error) {
    if (!(error instanceof UserError) || error instanceof Unreachable) throw error;
    return [`The times at which access ends, if any. ${error.message}`];
  }
}

/** Reads a server, and writes nothing to it. */
export async function dumpServer(pool: Pool, filter: DumpFilter = {}): Promise<PgpermsDump> {
  const { ledger } = pool;
  const cluster = await readCluster(pool, []);
  const databases = listedDatabases(cluster, ledger, filter);
  const catalog = await readContents(pool, cluster, databases, detailToRead({ claims: [] }));
  const dump = dumpPgperms(catalog, ledger, filter);
  return { ...dump, omitted: [...dump.omitted, ...(await endsOmitted(pool, catalog.now, filter))] };
}
