import { DEFAULT_ATTRIBUTES, settingsKey, type Catalog, type Membership } from "./catalog";
import type { Change, ChangeOf } from "./change";
import { authorityOf, type Authority } from "./role-graph";
import { aclAfter, defaultsAfter, groupsAfter, withNewOwner, withParameters } from "./simulate-acl";
import {
  addDatabase,
  countOwned,
  edit,
  moveObjects,
  reassign,
  removeDatabase,
  schemaGroup,
  type Draft,
} from "./simulate-owners";

/** The catalog as it would be after some changes. */
export function simulate(catalog: Catalog, changes: readonly Change[]): Catalog {
  if (changes.length === 0) return catalog;
  const draft: Draft = {
    ...catalog,
    roles: new Map(catalog.roles),
    memberships: new Map(catalog.memberships),
    settings: new Map(catalog.settings),
    databases: new Map(catalog.databases),
    dependencies: new Map(catalog.dependencies),
    contents: new Map(catalog.contents),
  };
  const authority = authorityOf(catalog);
  for (const change of changes) apply(draft, change, authority);
  return draft;
}

function editMemberships(
  draft: Draft,
  member: string,
  change: (old: readonly Membership[]) => Membership[],
): void {
  draft.memberships.set(member, change(draft.memberships.get(member) ?? []));
}

function changePrivileges(draft: Draft, change: ChangeOf<"grant" | "revoke">): void {
  const { database, target } = change;
  if (database === undefined) {
    const parameters = target.kind === "parameter" ? (target.names ?? []) : [];
    const objects = withParameters(draft.serverObjects, parameters, draft.bootstrap);
    draft.serverObjects = groupsAfter(objects, change);
  } else if (target.kind === "database") {
    edit(draft.databases, database, ({ acl }) => ({ acl: aclAfter(acl, change) }));
  } else {
    edit(draft.contents, database, ({ groups, defaults }) =>
      target.names
        ? { groups: groupsAfter(groups, change) }
        : { defaults: defaultsAfter(defaults, change) },
    );
  }
}

function apply(draft: Draft, change: Change, authority: Authority): void {
  switch (change.type) {
    case "grant":
    case "revoke":
      changePrivileges(draft, change);
      break;
    case "createRole": {
      const { role: name, attributes } = change;
      draft.roles.set(name, { ...DEFAULT_ATTRIBUTES, ...attributes, name, isPlanned: true });
      break;
    }
    case "alterRole":
      edit(draft.roles, change.role, () => change.attributes);
      break;
    case "disableRole":
      edit(draft.roles, change.role, () => ({ login: false }));
      break;
    case "join": {
      const { role, member, options } = change;
      const { grantor } = authority;
      editMemberships(draft, member, (old) => [
        ...old.filter(
          (row) => row.role !== role || (draft.version >= 16 && row.grantor !== grantor),
        ),
        { role, member, grantor, ...options },
      ]);
      break;
    }
    case "leave":
      editMemberships(draft, change.member, (old) =>
        old.flatMap((row) => {
          if (row.role !== change.role || row.grantor !== change.grantor) return [row];
          return change.option ? [{ ...row, [change.option]: false }] : [];
        }),
      );
      break;
    case "setting": {
      const key = settingsKey(change.role, change.database);
      const { [change.name]: _old, ...others } = draft.settings.get(key) ?? {};
      draft.settings.set(
        key,
        change.value === undefined ? others : { ...others, [change.name]: change.value },
      );
      break;
    }
    case "reassign":
      reassign(draft, change);
      break;
    case "dropRole":
      draft.roles.delete(change.role);
      draft.memberships.delete(change.role);
      for (const member of draft.memberships.keys()) {
        editMemberships(draft, member, (old) => old.filter(({ role }) => role !== change.role));
      }
      break;
    case "createDatabase":
      addDatabase(draft, change);
      break;
    case "databaseOwner":
      countOwned(draft, change.from, "pg_database", -1);
      countOwned(draft, change.owner, "pg_database", 1);
      edit(draft.databases, change.database, ({ acl }) => ({
        owner: change.owner,
        acl: withNewOwner(acl, change.from, change.owner),
      }));
      break;
    case "limitConnections":
      edit(draft.databases, change.database, () => ({ connectionLimit: change.limit }));
      break;
    case "allowConnections":
      edit(draft.databases, change.database, () => ({ allowsConnections: true }));
      break;
    case "markTemplate":
      edit(draft.databases, change.database, () => ({ isTemplate: change.isTemplate }));
      break;
    case "dropDatabase":
      removeDatabase(draft, change);
      break;
    case "createSchema":
      countOwned(draft, change.owner, "pg_namespace", 1, change.database);
      edit(draft.contents, change.database, ({ groups, defaults }) => {
        const group = schemaGroup(draft, change.schema, change.owner);
        const byDefault = defaults.find(
          ({ kind, creator }) => kind === "schema" && creator === change.owner,
        );
        return {
          groups: [...groups, { ...group, acl: [...group.acl, ...(byDefault?.acl ?? [])] }],
        };
      });
      break;
    case "dropSchema":
      edit(draft.contents, change.database, ({ groups, defaults }) => ({
        groups: groups.map((group) =>
          group.kind === "schema"
            ? { ...group, names: group.names.filter((name) => name !== change.schema) }
            : group,
        ),
        defaults: defaults.filter(({ schema }) => schema !== change.schema),
      }));
      break;
    case "schemaOwner":
      moveObjects(draft, { ...change, kind: "schema", schema: undefined, names: [change.schema] });
      break;
    case "objectOwner":
      moveObjects(draft, change);
      break;
    case "createExtension":
    case "alterExtension":
      edit(draft.contents, change.database, ({ extensions }) => {
        const old = extensions.find(({ name }) => name === change.extension);
        const { schema = old?.schema ?? "public", version = old?.version ?? "", owner } = change;
        const others = extensions.filter((extension) => extension !== old);
        return { extensions: [...others, { name: change.extension, schema, version, owner }] };
      });
      break;
    case "setPassword":
    case "endConnections":
    case "dropLeftovers":
      break;
  }
}
