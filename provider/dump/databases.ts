import { holds, realOwner, type DatabaseInfo } from "../plan/catalog";
import { PUBLIC } from "../spec/fields";
import type { Service } from "../spec/service";
import { sortedBy } from "../util/collections";
import type { Dumped } from "./dumped";
import { shortened, unless, unlessEmpty, type DumpedArgs } from "./resource";
import { dumpedSettings } from "./settings";

/** Not `postgres`, which comes with the server, nor an unread database, which `up` would open. */
export function dumpedDatabases({ catalog, databases, hasDatabases }: Dumped): DatabaseInfo[] {
  return databases
    .filter((name) => hasDatabases && name !== "postgres" && catalog.contents.has(name))
    .flatMap((name) => catalog.databases.get(name) ?? []);
}

export function databaseArgs(
  database: DatabaseInfo,
  services: readonly Service[],
  dumped: Dumped,
): DumpedArgs {
  const { catalog, ledger } = dumped;
  const { name, owner, connectionLimit } = database;
  const { groups = [], extensions = [] } = catalog.contents.get(name) ?? {};
  const template = catalog.databases.get("template0");
  const isNotItsOwn = (schema: string): boolean =>
    (name === ledger.database && schema === ledger.schema) ||
    services.some((it) => it.shared && it.database === name && it.user === schema);
  const schemas = groups
    .filter(({ kind, internal }) => kind === "schema" && !internal)
    .flatMap((group) =>
      group.names.map((schema) => ({ name: schema, owner: realOwner(catalog, name, group.owner) })),
    )
    .filter((it) => !isNotItsOwn(it.name))
    .filter((it) => it.name !== "public" || ![owner, catalog.bootstrap].includes(it.owner));
  const schemaArgs = sortedBy(schemas, (it) => it.name).map((it) =>
    shortened("name", { ...it, owner: unless(it.owner, owner) }),
  );
  const extensionArgs = extensions
    .filter((it) => it.name !== "plpgsql")
    .map((it) => shortened("name", { name: it.name, schema: unless(it.schema, "public") }));
  return {
    owner: unless(owner, catalog.admin),
    encoding: unless(database.encoding, template?.encoding),
    locale: unless(database.locale, template?.locale),
    localeProvider:
      database.localeProvider === "libc" ? unless("libc", template?.localeProvider) : undefined,
    icuLocale: unless(database.icuLocale, template?.icuLocale),
    builtinLocale: unless(database.builtinLocale, template?.builtinLocale),
    connectionLimit: connectionLimit < 0 ? undefined : connectionLimit,
    settings: dumpedSettings(catalog, { database: name }),
    schemas: unlessEmpty(schemaArgs),
    extensions: unlessEmpty(extensionArgs),
    publicConnect: holds(database.acl, PUBLIC, "CONNECT") || undefined,
  };
}
