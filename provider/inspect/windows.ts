import { describeClaim, isActive, subjectOf, type World } from "../plan/claim";
import type { Names, Window } from "../spec/fields";
import { kindOf, objectsOf, type GrantSpec } from "../spec/grant";
import { LEVELS } from "../spec/levels";
import { OBJECT_KINDS } from "../spec/object-kinds";
import type { Spec } from "../spec/spec";
import { someOf } from "../spec/user-error";
import type { AccessWindow } from "./answers";

function grantText(grant: GrantSpec): string {
  const kind = kindOf(grant);
  const { noun, within } = OBJECT_KINDS[kind === "column" ? "table" : kind];
  const listed = (what: string, names: Names = "*"): string =>
    names === "*" ? `every ${what}` : `${what} ${someOf(names)}`;
  const places = [
    ...(grant.columns ? [listed("column", grant.columns)] : []),
    listed(noun, objectsOf(grant)),
    ...(within === "schema" && Array.isArray(grant.schema) ? [listed("schema", grant.schema)] : []),
    ...(within === "server" ? [] : [listed("database", grant.database)]),
  ];
  return `${grant.privileges.join(", ")} on ${places.join(" of ")}`;
}

function entriesOf(spec: Spec): [Window, () => string][] {
  if (spec.kind === "Database") return [];
  if (spec.kind === "Grant") return [[spec, () => grantText(spec)]];
  const levels = LEVELS.flatMap((level) =>
    (spec.kind === "User" ? spec[level] : []).map((entry): [Window, () => string] => {
      const schema = entry.schema === undefined ? "" : `schema ${entry.schema} of `;
      return [entry, () => `${level} on ${schema}${entry.database ?? "every database"}`];
    }),
  );
  return [
    ...levels,
    ...spec.grantRoles.map((it): [Window, () => string] => [it, () => `member of ${it.role}`]),
    ...spec.grants.map((it): [Window, () => string] => [it, () => grantText(it)]),
  ];
}

/** The open windows by when they end, then the coming ones by when they begin. */
export function windowsOf({ claims, catalog: { now } }: World): AccessWindow[] {
  const isAhead = (time: string | undefined): boolean => !!time && Date.parse(time) > now;
  const windows = claims.filter(isActive).flatMap((claim) =>
    entriesOf(claim.spec)
      .filter(([{ start, stop }]) => isAhead(start) || isAhead(stop))
      .map(([{ start, stop, reason }, text]): AccessWindow => ({
        role: subjectOf(claim.spec),
        access: text(),
        state: isAhead(start) ? "coming" : "open",
        start: start ?? null,
        stop: stop ?? null,
        reason: reason ?? null,
        declaredBy: describeClaim(claim),
      })),
  );
  const order = (it: AccessWindow): string =>
    it.state === "open" ? `0 ${it.stop ?? ""} ${it.role}` : `1 ${it.start ?? ""} ${it.role}`;
  return windows.sort((a, b) => (order(a) < order(b) ? -1 : Number(order(a) > order(b))));
}
