import { OBJECT_KINDS } from "../../spec/object-kinds";
import { chunks, groupBy, groupsOf, keyOf } from "../../util/collections";
import { countNames, isSystemSchema, type ObjectGroup } from "../catalog";
import { joinCauses, type PrivilegeChange, type PrivilegeTarget } from "../change";
import type { DatabaseRules } from "../desired/database-rules";
import { reachesGroup } from "../desired/selection";
import { groupsAfter } from "../simulate-acl";
import type { AclEdit } from "./acl";

/** On 18 each named table takes a lock, and a transaction has room for only so many. */
export const OBJECTS_PER_STATEMENT = 1000;

/** `ALL … IN SCHEMA` also hits what is made meanwhile, so only a plain wildcard may use it. */
function coversSchema(
  { role, target }: PrivilegeChange,
  names: readonly string[],
  here: DatabaseRules,
): boolean {
  if (!OBJECT_KINDS[target.kind].all || names.length < 2) return false;
  const groups = here.groups.filter(
    ({ kind, schema }) => kind === target.kind && schema === target.schema,
  );
  const isSelective = here.objects.some(
    (rule) =>
      rule.role === role &&
      (rule.selection.only ?? rule.selection.except ?? rule.selection.owner) !== undefined &&
      groups.some((group) => reachesGroup(rule.selection, group)),
  );
  // Only some of a system schema's objects may have been read.
  const isSystem = isSystemSchema(target.schema ?? "");
  return !isSelective && !isSystem && countNames(groups) === names.length;
}

/** A revoke on a table clears the same privilege from its columns. Those that stay are listed. */
function splitByColumns(
  change: PrivilegeChange,
  columns: readonly ObjectGroup[],
): PrivilegeChange[] {
  const { type, target, role, grantor, privileges } = change;
  if (type !== "revoke" || target.kind !== "table") return [change];
  const staying = columns.flatMap(({ schema, table, acl, names }) =>
    acl
      .filter((it) => schema === target.schema && it.grantee === role && it.grantor === grantor)
      .filter(({ privilege }) => privileges.includes(privilege))
      .flatMap((entry) => names.map((column) => ({ ...entry, column, table }))),
  );
  const byTable = groupBy(staying, ({ table }) => table);
  const on = (names: readonly string[]): PrivilegeTarget => ({ ...target, names });
  const plain = (target.names ?? []).filter((name) => !byTable.has(name));
  return [
    ...(plain.length > 0 ? [{ ...change, target: on(plain) }] : []),
    ...(target.names ?? []).flatMap((name) => {
      const keepColumns = byTable.get(name);
      return keepColumns ? [{ ...change, target: on([name]), keepColumns }] : [];
    }),
  ];
}

/** Equal for grants or revokes that can share a statement, if their objects allow it. */
export function termsOf(it: Omit<AclEdit, "privilege">): string {
  const { declared, claims } = it.cause;
  return keyOf(it.type, it.role, it.grantOption, it.grantor, it.cascade, declared, claims.join());
}

/** Joins the changes that differ only in their objects into as few statements as is safe. */
export function mergeChanges(
  changes: readonly PrivilegeChange[],
  here: DatabaseRules,
): PrivilegeChange[] {
  if (changes.length === 0) return [];
  const columnsAfter = changes
    .filter(({ target }) => target.kind === "column")
    .reduce(
      groupsAfter,
      here.groups.filter(({ kind }) => kind === "column"),
    );
  const alike = groupsOf(changes, (it) => {
    const { kind, schema, table, owner } = it.target;
    return keyOf(termsOf(it), it.privileges.join(), kind, schema, table, owner);
  });
  return alike
    .flatMap((all) => {
      const names = all.flatMap(({ target }) => target.names ?? []).sort();
      const cause = joinCauses(all.map((it) => it.cause));
      const isOptional = all.every((it) => it.isOptional);
      return splitByColumns(
        { ...all[0], target: { ...all[0].target, names }, cause, isOptional },
        columnsAfter,
      );
    })
    .flatMap((change): PrivilegeChange[] => {
      const { names = [] } = change.target;
      if (coversSchema(change, names, here))
        return [{ ...change, target: { ...change.target, wholeSchema: true } }];
      return chunks(names, OBJECTS_PER_STATEMENT).map((some) => ({
        ...change,
        target: { ...change.target, names: some },
      }));
    });
}
