import { ALL_KINDS, OBJECT_KINDS, privilegesOf } from "../spec/object-kinds";
import { groupsOf } from "../util/collections";
import type { PlaceHoldings } from "./holdings";
import { oneOrList, unlessEmpty, type DumpedArgs } from "./resource";
import { targetsOf, type GrantObjects } from "./targets";

/** Whether a role's grants in one database rely on `future` and `implied`, which makes them shorter. */
export interface GrantStyle {
  readonly future: boolean;
  readonly implied: boolean;
}

export const PLAIN: GrantStyle = { future: false, implied: false };

/** Shortest first. */
export const STYLES: readonly GrantStyle[] = [
  { future: true, implied: true },
  { future: true, implied: false },
  { future: false, implied: true },
  PLAIN,
];

interface TargetPrivilege {
  readonly target: GrantObjects;
  readonly privilege: string;
  readonly grantOption: boolean;
}

export function targetArgs({ kind, schema, table, names }: GrantObjects): DumpedArgs {
  const objects = names
    ? oneOrList<string | number>(kind === "largeObject" ? names.map(Number) : names)
    : "*";
  if (kind === "database") return { on: kind };
  if (kind === "schema") return { on: kind, schema: objects };
  if (kind === "column") return { schema, table, columns: names };
  return { schema, [kind]: objects };
}

function futureOf({ names, creators, isFutureOnly }: GrantObjects): "only" | false | undefined {
  if (isFutureOnly) return "only";
  return names || creators ? undefined : false;
}

/** Takes out the CONNECT and the schema USAGE that the other grants bring by themselves. */
function withoutImplied(
  drafts: readonly TargetPrivilege[],
  place: PlaceHoldings,
): TargetPrivilege[] {
  const inSchemas = drafts.filter(
    ({ target }) => OBJECT_KINDS[target.kind].within === "schema" && !target.isFutureOnly,
  );
  const wide = inSchemas.filter(({ target }) => target.schema === undefined);
  const system = place.groups.flatMap((it) =>
    it.kind === "schema" && it.internal ? it.names : [],
  );
  const isUsed = (schema: string): boolean =>
    inSchemas.some(({ target }) => target.schema === schema) ||
    (wide.length > 0 && !system.includes(schema));
  return drafts.flatMap((draft): TargetPrivilege[] => {
    const { target, privilege, grantOption } = draft;
    if (grantOption) return [draft];
    if (privilege === "CONNECT") return inSchemas.length > 0 ? [] : [draft];
    if (target.kind !== "schema" || privilege !== "USAGE") return [draft];
    if (target.isFutureOnly) return [draft];
    if (!target.names) return wide.some((it) => it.target.creators) ? [] : [draft];
    const names = target.names.filter((schema) => !isUsed(schema));
    return names.length > 0 ? [{ ...draft, target: { ...target, names } }] : [];
  });
}

/** Joins the grants that differ only in one field, which then lists its values. */
export function mergedOn(
  field: "schema" | "database",
  grants: readonly DumpedArgs[],
): DumpedArgs[] {
  const isListable = (grant: DumpedArgs): boolean =>
    typeof grant[field] === "string" && grant[field] !== "*";
  const alike = groupsOf(grants, (grant) =>
    isListable(grant) ? JSON.stringify({ ...grant, [field]: 0 }) : grant,
  );
  return alike.map((same) => ({
    ...same[0],
    [field]: oneOrList(same.map((it) => it[field])),
  }));
}

/** The grants that give a role exactly what it holds in one place. */
export function dumpedGrants(
  role: string,
  place: PlaceHoldings,
  style: GrantStyle,
  version: number,
): DumpedArgs[] {
  const all = (place.byRole.get(role) ?? [])
    .toSorted((a, b) => ALL_KINDS.indexOf(a.kind) - ALL_KINDS.indexOf(b.kind))
    .flatMap((holding) =>
      targetsOf(role, holding, place, style.future).map((target) => ({ ...holding, target })),
    );
  const drafts: TargetPrivilege[] = style.implied ? withoutImplied(all, place) : all;
  const alike = groupsOf(drafts, ({ target, grantOption }) =>
    JSON.stringify([target, grantOption]),
  );
  const grants = alike.map((same): DumpedArgs => {
    const { target, grantOption } = same[0];
    const known = privilegesOf(target.kind, version);
    const privileges = known.filter((it) => same.some(({ privilege }) => privilege === it));
    const isOnServer = place.database === undefined;
    const isOnlyConnect = target.kind === "database" && privileges.includes("CONNECT");
    return {
      database: place.database,
      ...targetArgs(target),
      privileges: privileges.length === known.length && known.length > 3 ? ["ALL"] : privileges,
      grantOption: grantOption || undefined,
      creators: unlessEmpty(target.creators ?? []),
      future: futureOf(target),
      implied:
        (style.implied && !target.isFutureOnly) || isOnServer || isOnlyConnect ? undefined : false,
    };
  });
  return mergedOn("schema", grants);
}
