import { groupsIn } from "../access/databases";
import {
  countNames,
  heldPrivileges,
  isSystemSchema,
  type Acl,
  type Catalog,
  type ObjectGroup,
} from "../plan/catalog";
import { isPlatformRole, isPlatformSchema } from "../plan/platform";
import { builtInDefaults } from "../plan/simulate-acl";
import { PUBLIC } from "../spec/fields";
import { publicPrivilegesOf, type ObjectKind } from "../spec/object-kinds";
import {
  entryOf,
  groupBy,
  groupsOf,
  keyOf,
  sumOf,
  unique,
  type NonEmpty,
} from "../util/collections";
import { DEFAULTS_KEY, SECTIONS } from "./sections";
import { targetText } from "./targets";

/** What one role holds on something, with the grant option or without. */
interface RolePrivileges {
  readonly role: string;
  readonly privileges: readonly string[];
  readonly grantable: boolean;
  /** PUBLIC lacks a privilege that PostgreSQL gives it by default, which must then be revoked. */
  readonly exclusive: boolean;
}

/** A holding on some targets, in one section. */
export interface DumpedEntry extends RolePrivileges {
  readonly section: string;
  readonly kind: ObjectKind;
  readonly creator?: string | undefined;
  readonly targets: readonly string[];
}

export interface DumpScope {
  readonly catalog: Catalog;
  readonly hasRole: (role: string) => boolean;
  readonly hasSchema: (database: string, schema: string) => boolean;
}

function holdingsOf(
  acl: Acl,
  owner: string,
  kind: ObjectKind,
  ofPublic: string[],
): RolePrivileges[] {
  const byRole = groupBy(acl, ({ grantee }) => grantee);
  return unique([...byRole.keys(), PUBLIC]).flatMap((role): RolePrivileges[] => {
    const entries = byRole.get(role) ?? [];
    const withOption = entries.filter((it) => it.grantOption);
    const all = heldPrivileges(entries, role, kind);
    const grantable = heldPrivileges(withOption, role, kind);
    if (role === PUBLIC) {
      const exclusive = ofPublic.some((privilege) => !all.includes(privilege));
      const differs = exclusive || all.length > ofPublic.length;
      return differs ? [{ role, privileges: all, grantable: false, exclusive }] : [];
    }
    const plain = all.filter((privilege) => !grantable.includes(privilege));
    return [
      { role, privileges: plain, grantable: false, exclusive: false },
      { role, privileges: grantable, grantable: true, exclusive: false },
    ].filter(({ privileges }) => privileges.length > 0 && role !== owner);
  });
}

/** The entries for some objects of one kind in one schema. */
function entriesAt(
  database: string | undefined,
  groups: NonEmpty<ObjectGroup>,
  { catalog, hasRole }: DumpScope,
): DumpedEntry[] {
  const [{ kind, schema, table }] = groups;
  const held = new Map<string, RolePrivileges & { names: (readonly string[])[] }>();
  for (const { acl, owner, names } of groups) {
    const schemaName = (kind === "schema" ? names[0] : schema) ?? "";
    // What the system or the platform grants on its own objects is not the user's doing.
    const isSystems = (role: string): boolean =>
      isPlatformSchema(schemaName, catalog) && (role === PUBLIC || isPlatformRole(role, catalog));
    const ofPublic = publicPrivilegesOf(kind, schemaName, catalog.version);
    for (const it of holdingsOf(acl, owner, kind, ofPublic)) {
      if (!hasRole(it.role) || isSystems(it.role)) continue;
      const key = keyOf(it.role, it.privileges.join(), it.grantable, it.exclusive);
      entryOf(held, key, () => ({ ...it, names: [] })).names.push(names);
    }
  }
  const { key: section, hasWildcard } = SECTIONS[kind];
  const total = countNames(groups);
  // Only some of a system schema's objects were read.
  const mayCoverAll = hasWildcard && total > 1 && !isSystemSchema(schema ?? "");
  return [...held.values()].map(({ names, ...holding }) => {
    const count = sumOf(names, ({ length }) => length);
    const listed = mayCoverAll && count === total ? [undefined] : names.flat();
    const targets = listed.map((name) => targetText({ database, schema, table, name }, kind));
    return { ...holding, section, kind, targets };
  });
}

function objectEntries(database: string | undefined, scope: DumpScope): DumpedEntry[] {
  const inScope = groupsIn(scope.catalog, database)
    .flatMap((group) =>
      group.kind === "schema" ? group.names.map((name) => ({ ...group, names: [name] })) : [group],
    )
    .filter(({ kind, schema, names }) => {
      const name = kind === "schema" ? names[0] : schema;
      return name === undefined || scope.hasSchema(database ?? "", name);
    });
  const places = groupsOf(inScope, ({ kind, schema, table }) => keyOf(kind, schema, table));
  return places.flatMap((alike) => entriesAt(database, alike, scope));
}

function defaultEntries(database: string, { catalog, hasRole }: DumpScope): DumpedEntry[] {
  const rows = catalog.contents.get(database)?.defaults ?? [];
  return rows.flatMap(({ kind, creator, schema, acl }) => {
    const ofPublic = builtInDefaults({ kind, creator, schema }).map(({ privilege }) => privilege);
    const targets = [targetText({ database, schema }, kind)];
    return holdingsOf(acl, creator, kind, ofPublic)
      .filter(({ role }) => hasRole(role))
      .map((holding) => ({ ...holding, section: DEFAULTS_KEY, kind, creator, targets }));
  });
}

/** All that is granted on the server's own objects and in some databases, which have been read. */
export function dumpedEntries(databases: readonly string[], scope: DumpScope): DumpedEntry[] {
  return [
    ...objectEntries(undefined, scope),
    ...databases.flatMap((name) => [...objectEntries(name, scope), ...defaultEntries(name, scope)]),
  ];
}
