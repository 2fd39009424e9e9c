// This folder compares what claims want with the catalog, and proposes changes. Here: privileges.

import { PUBLIC } from "../../spec/fields";
import { privilegesOf } from "../../spec/object-kinds";
import { groupBy, groupsOf } from "../../util/collections";
import { named } from "../../util/messages";
import { defaultsKey, holds, realOwner, type Acl } from "../catalog";
import { joinCauses, type Obstacle, type PrivilegeChange, type PrivilegeTarget } from "../change";
import type { DatabaseRules } from "../desired/database-rules";
import type { PrivilegeRule } from "../desired/rules";
import { authorityOf } from "../role-graph";
import { builtInDefaults } from "../simulate-acl";
import { diffAcl, type AclEdit } from "./acl";
import { cellsOf } from "./cells";
import { mergeChanges, termsOf } from "./merge";
import { cannotActAs } from "./obstacles";
import { pruningAt, type Pruning } from "./pruning";

/** In whose name an edit is made, and why the admin cannot make it, if so. */
function grantorFor(
  edit: AclEdit,
  owner: string,
  acl: Acl,
  here: DatabaseRules,
): { grantor: string; obstacle?: Obstacle } {
  const { catalog, database } = here;
  const grantor = edit.grantor ?? owner;
  const actor = realOwner(catalog, database, grantor);
  const obstacle = cannotActAs(catalog, actor);
  if (obstacle === undefined) return { grantor };
  const { inherited } = authorityOf(catalog);
  const delegate = acl.find(
    (it) => it.grantOption && it.privilege === edit.privilege && inherited.has(it.grantee),
  );
  if (edit.type === "grant" && delegate) return { grantor: delegate.grantee };
  const whose = `The owner is ${named(realOwner(catalog, database, owner))}`;
  const by = grantor === owner ? "" : `, and ${named(actor)} granted it`;
  return { grantor, obstacle: { ...obstacle, reason: `${whose}${by}. ${obstacle.reason}` } };
}

/** One change for each role, and for the privileges that it gets or loses for the same cause. */
function changesOf(
  edits: readonly AclEdit[],
  target: PrivilegeTarget,
  acl: Acl,
  here: DatabaseRules,
): PrivilegeChange[] {
  const placed = edits
    .filter(({ role }) => role === PUBLIC || here.catalog.roles.has(role))
    .map((edit) => ({ ...edit, ...grantorFor(edit, target.owner, acl, here) }))
    // Not worth a refusal in the log of every new database: on 14, a superuser owns schema public.
    .filter(({ isOptional, obstacle }) => !(isOptional && obstacle?.code === "superuser"));
  return groupsOf(placed, termsOf).map((all) => {
    const { type, role, grantOption, grantor, cascade, obstacle } = all[0];
    const privileges = privilegesOf(target.kind).filter((privilege) =>
      all.some((it) => it.privilege === privilege),
    );
    const cause = joinCauses(all.map((it) => it.cause));
    const isOptional = all.every((it) => it.isOptional);
    const action = { type, database: here.database, target, role, privileges, grantOption };
    return { ...action, grantor, cascade, cause, obstacle, isOptional };
  });
}

/** Closing a database to PUBLIC must not lock the admin out of it. */
function keepAdminIn(
  edits: readonly AclEdit[],
  acl: Acl,
  owner: string,
  here: DatabaseRules,
): AclEdit[] {
  const { admin } = here.catalog;
  const isConnect = (edit: AclEdit, role: string): boolean =>
    edit.role === role && edit.privilege === "CONNECT";
  const closing = edits.find((edit) => edit.type === "revoke" && isConnect(edit, PUBLIC));
  const isSafe =
    owner === admin ||
    authorityOf(here.catalog).isSuperuser ||
    holds(acl, admin, "CONNECT") ||
    edits.some((edit) => isConnect(edit, admin));
  if (!closing || isSafe) return [];
  return [
    { type: "grant", role: admin, privilege: "CONNECT", grantOption: false, cause: closing.cause },
  ];
}

/** A wildcard counts as declared on the objects of the owners that it promises. */
function promised(wants: readonly PrivilegeRule[], owner: string): PrivilegeRule[] {
  return wants.map((want) =>
    want.promisedOwners?.includes(owner)
      ? { ...want, cause: { ...want.cause, declared: true } }
      : want,
  );
}

function objectChanges(here: DatabaseRules, pruning: Pruning): PrivilegeChange[] {
  const rulesByKind = groupBy(here.objects, ({ selection }) => selection.kind);
  return here.groups.flatMap((group) =>
    cellsOf(group, rulesByKind.get(group.kind) ?? []).flatMap(({ names, rules }) => {
      const { kind, schema, table, owner, acl } = group;
      const actual = realOwner(here.catalog, here.database, owner);
      const pruned = pruningAt(pruning, here.database, group);
      const edits = diffAcl(acl, owner, promised(rules, actual), pruned).filter(({ type, role }) =>
        // Nothing is revoked from a role with a grant in an unread database: that may imply CONNECT.
        type === "revoke" ? !here.unresolved.has(role) : role !== actual,
      );
      if (edits.length === 0 || names.length === 0) return [];
      if (kind === "database") edits.unshift(...keepAdminIn(edits, acl, owner, here));
      return changesOf(edits, { kind, schema, table, owner, names }, acl, here);
    }),
  );
}

function defaultChanges(here: DatabaseRules, pruning: Pruning): PrivilegeChange[] {
  const rules = groupBy(here.defaults, defaultsKey);
  const builtIn = here.defaults.map((it) => ({ ...it, acl: builtInDefaults(it) }));
  const stored = here.catalog.contents.get(here.database ?? "")?.defaults ?? [];
  const rows = new Map([...builtIn, ...stored].map((row) => [defaultsKey(row), row]));
  return [...rows].flatMap(([place, { kind, creator, schema, acl }]) => {
    // A dropped creator's defaults go with its other leftovers.
    if (pruning.dropped.has(creator)) return [];
    const everywhere =
      schema === undefined ? [] : (rules.get(defaultsKey({ kind, creator })) ?? []);
    const isRedundant = ({ type, role, privilege, grantOption }: AclEdit): boolean =>
      type === "grant" &&
      everywhere.some(
        (rule) =>
          rule.intent === "desired" &&
          rule.whileOwning === true &&
          rule.role === role &&
          rule.privileges.includes(privilege) &&
          (rule.grantOption || !grantOption),
      );
    const edits = diffAcl(acl, creator, promised(rules.get(place) ?? [], creator), pruning).filter(
      (edit) => !isRedundant(edit),
    );
    return changesOf(edits, { kind, schema, owner: creator }, [], here);
  });
}

/** The grants and revokes that one database needs, or the server's own objects. */
export function privilegeChanges(here: DatabaseRules, pruning: Pruning): PrivilegeChange[] {
  const changes = [
    ...defaultChanges(here, pruningAt(pruning, here.database, "default")),
    ...mergeChanges(objectChanges(here, pruning), here),
  ];
  // Privileges that a grantee passed on are revoked first, or CASCADE would remove them unseen.
  const rank = ({ type, grantor, target }: PrivilegeChange): number =>
    type === "grant" ? 0 : grantor === target.owner ? 2 : 1;
  return changes.sort((a, b) => rank(a) - rank(b));
}
