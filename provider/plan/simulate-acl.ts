import { PUBLIC } from "../spec/fields";
import { OBJECT_KINDS, privilegesOf, type ObjectKind } from "../spec/object-kinds";
import {
  defaultsKey,
  type Acl,
  type AclEntry,
  type Contents,
  type DefaultAcl,
  type ObjectGroup,
} from "./catalog";
import type { ChangeOf, PrivilegeAction } from "./change";

export function aclOf(grantor: string, grantee: string, privileges: readonly string[]): AclEntry[] {
  return privileges.map((privilege) => ({ grantee, grantor, privilege, grantOption: false }));
}

export function ownerAcl(kind: ObjectKind, owner: string, version: number): AclEntry[] {
  return aclOf(owner, owner, privilegesOf(kind, version));
}

/** The default privileges in force where the catalog has no row for them. */
export function builtInDefaults({ kind, creator, schema }: Omit<DefaultAcl, "acl">): Acl {
  const privilege = OBJECT_KINDS[kind].defaults?.forPublic;
  return privilege && schema === undefined ? aclOf(creator, PUBLIC, [privilege]) : [];
}

export function withNewOwner(acl: Acl, from: string, to: string): Acl {
  const moved = (role: string): string => (role === from ? to : role);
  return acl.map((entry) => ({
    ...entry,
    grantee: moved(entry.grantee),
    grantor: moved(entry.grantor),
  }));
}

/** CASCADE: what was passed on goes when its grantor no longer has the option. */
function withoutOrphans(acl: Acl, owner: string): Acl {
  const kept = acl.filter(
    ({ grantor, privilege }) =>
      grantor === owner ||
      acl.some(
        (other) => other.grantee === grantor && other.privilege === privilege && other.grantOption,
      ),
  );
  return kept.length === acl.length ? acl : withoutOrphans(kept, owner);
}

export function aclAfter(acl: Acl, action: PrivilegeAction): Acl {
  const { role, grantor, privileges, grantOption } = action;
  const isTouched = (entry: AclEntry): boolean =>
    entry.grantee === role && entry.grantor === grantor && privileges.includes(entry.privilege);
  const others = acl.filter((entry) => !isTouched(entry));
  const touched = acl.filter(isTouched);
  if (action.type === "revoke") {
    const left = grantOption ? touched.map((entry) => ({ ...entry, grantOption: false })) : [];
    return action.cascade
      ? withoutOrphans([...others, ...left], action.target.owner)
      : [...others, ...left];
  }
  const granted = aclOf(grantor, role, privileges).map((entry) => ({
    ...entry,
    grantOption:
      grantOption || touched.some((old) => old.privilege === entry.privilege && old.grantOption),
  }));
  return [...others, ...granted];
}

/** Splits the named objects off a group, and changes them. */
function changeSome(
  group: ObjectGroup,
  names: ReadonlySet<string>,
  change: (group: ObjectGroup) => ObjectGroup,
): ObjectGroup[] {
  const inside = group.names.filter((name) => names.has(name));
  if (inside.length === 0) return [group];
  const outside = group.names.filter((name) => !names.has(name));
  const changed = change({ ...group, names: inside });
  return outside.length === 0 ? [changed] : [changed, { ...group, names: outside }];
}

export function groupsAfter(
  groups: readonly ObjectGroup[],
  action: PrivilegeAction,
): ObjectGroup[] {
  const { kind, schema, table } = action.target;
  const names = new Set(action.target.names);
  const apply = (group: ObjectGroup): ObjectGroup => ({
    ...group,
    acl: aclAfter(group.acl, action),
  });
  return groups.flatMap((group) =>
    group.kind === kind && group.schema === schema && group.table === table
      ? changeSome(group, names, apply)
      : [group],
  );
}

export type ObjectMove = Omit<ChangeOf<"objectOwner">, "type">;

/** Some objects under a new owner. A table takes its columns along. */
export function withObjectsMoved(
  { groups, others }: Contents,
  { kind, schema, names, owner }: ObjectMove,
): Partial<Contents> {
  const moving = new Set(names);
  if (kind === "other") {
    return { others: others?.map((it) => (moving.has(it.name) ? { ...it, owner } : it)) };
  }
  const moved = (group: ObjectGroup): ObjectGroup => ({
    ...group,
    owner,
    acl: withNewOwner(group.acl, group.owner, owner),
  });
  return {
    groups: groups.flatMap((group) => {
      if (group.schema !== schema) return [group];
      if (kind === "table" && moving.has(group.table ?? "")) return [moved(group)];
      return group.kind === kind ? changeSome(group, moving, moved) : [group];
    }),
  };
}

export function defaultsAfter(
  defaults: readonly DefaultAcl[],
  action: PrivilegeAction,
): DefaultAcl[] {
  const { kind, schema, owner: creator } = action.target;
  const key = defaultsKey({ kind, creator, schema });
  const row = defaults.find((it) => defaultsKey(it) === key);
  const acl = aclAfter(row?.acl ?? builtInDefaults({ kind, creator, schema }), action);
  return [...defaults.filter((other) => other !== row), { kind, creator, schema, acl }];
}

/** A parameter has a row only while somebody is granted something on it. */
export function withParameters(
  groups: readonly ObjectGroup[],
  parameters: Iterable<string>,
  owner: string,
): readonly ObjectGroup[] {
  const known = new Set(groups.flatMap(({ kind, names }) => (kind === "parameter" ? names : [])));
  const names = [...new Set(parameters)].filter((name) => !known.has(name));
  return [...groups, { kind: "parameter", owner, acl: [], internal: false, names }];
}
