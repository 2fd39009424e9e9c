import { groupsIn } from "../access/databases";
import { realOwner, type AclEntry, type ObjectGroup } from "../plan/catalog";
import type { ObjectKind } from "../spec/object-kinds";
import { entryOf, groupBy, keyOf } from "../util/collections";
import type { Dumped } from "./dumped";

/** One privilege that a role holds on objects of one kind in one database. */
export interface HeldPrivilege {
  readonly kind: ObjectKind;
  readonly privilege: string;
  readonly grantOption: boolean;
  readonly groups: Set<ObjectGroup>;
  /** The default privileges that extend it to future objects. */
  readonly defaults: { creator: string; schema?: string | undefined }[];
}

/** Who holds what in one database. With no database, on the server's own objects. */
export interface PlaceHoldings {
  readonly database: string | undefined;
  readonly groups: readonly ObjectGroup[];
  readonly byRole: ReadonlyMap<string, readonly HeldPrivilege[]>;
  ownerOf(group: ObjectGroup): string;
}

/** The objects that a program can name: not the ledger's, nor one that is called "*". */
function namableGroups(database: string | undefined, { catalog, ledger }: Dumped): ObjectGroup[] {
  const ledgerSchema = database === ledger.database ? ledger.schema : undefined;
  const isNamable = (kind: ObjectKind, name: string): boolean =>
    name !== "*" && !(kind === "schema" && name === ledgerSchema);
  return groupsIn(catalog, database)
    .filter(({ schema }) => schema === undefined || isNamable("schema", schema))
    .filter(({ table }) => table !== "*")
    .map((group) => ({ ...group, names: group.names.filter((it) => isNamable(group.kind, it)) }))
    .filter(({ names }) => names.length > 0);
}

function placeOf(database: string | undefined, dumped: Dumped): PlaceHoldings {
  const groups = namableGroups(database, dumped);
  const ownerOf = ({ owner }: ObjectGroup): string => realOwner(dumped.catalog, database, owner);
  const holdings = new Map<string, HeldPrivilege & { role: string }>();
  const holdingOf = (kind: ObjectKind, entry: AclEntry): HeldPrivilege => {
    const { grantee: role, privilege, grantOption } = entry;
    return entryOf(holdings, keyOf(role, kind, privilege, grantOption), () => {
      return { role, kind, privilege, grantOption, groups: new Set(), defaults: [] };
    });
  };
  for (const group of groups) {
    const granted = group.acl.filter(({ grantee }) => grantee !== group.owner);
    for (const entry of granted) holdingOf(group.kind, entry).groups.add(group);
  }
  const defaults = dumped.catalog.contents.get(database ?? "")?.defaults ?? [];
  for (const { kind, creator, schema, acl } of defaults) {
    if (schema === "*" || (database === dumped.ledger.database && schema === dumped.ledger.schema))
      continue;
    const granted = acl.filter(({ grantee }) => grantee !== creator);
    for (const entry of granted) holdingOf(kind, entry).defaults.push({ creator, schema });
  }
  return { database, groups, byRole: groupBy(holdings.values(), ({ role }) => role), ownerOf };
}

export function placesOf(dumped: Dumped): PlaceHoldings[] {
  return [...dumped.databases, undefined].map((database) => placeOf(database, dumped));
}
