import { reviewedDatabases } from "../access/databases";
import type { Pool } from "../postgres/pool";
import { unique } from "../util/collections";
import type { AbsentRole, ExistingRole, RoleMembership, ShowAnswer } from "./answers";
import { longestLasting, provenanceOf } from "./provenance";
import { Reach } from "./reach";
import { readSurvey, unreadableNote, type Survey } from "./survey";
import { pendingWindows } from "./windows";

/** A direct membership is shown even if it gives only ADMIN. An indirect one must give INHERIT or SET. */
function membership(
  { routes }: Survey,
  member: string,
  role: string,
): Omit<RoleMembership, "role"> | undefined {
  const step = routes.stepsFrom(member).find((it) => it.role === role);
  const all = member === role ? [] : (routes.from(member).get(role) ?? []);
  const shown = step ? { via: [member, role], basis: step.basis } : longestLasting(all);
  if (!shown) return undefined;
  return {
    via: [...shown.via],
    direct: step !== undefined,
    inherit: all.some(({ actor }) => actor === member),
    set: all.some(({ canSet }) => canSet),
    admin: step?.admin ?? false,
    ...provenanceOf(shown.basis),
  };
}

function showRole(survey: Survey, reach: Reach, role: string): ExistingRole | AbsentRole {
  const { snapshot, declarations } = survey;
  const { status, declaredBy } = provenanceOf(declarations.ofRole(role));
  const found = snapshot.catalog.roles.get(role);
  if (!found) return { role, exists: false, declaredBy };
  const { name, ...attributes } = found;
  const related = (pair: (other: string) => [string, string]): RoleMembership[] =>
    [...snapshot.catalog.roles.keys()]
      .flatMap((other) => {
        const it = membership(survey, ...pair(other));
        return it ? [{ role: other, ...it }] : [];
      })
      .sort((a, b) => a.via.length - b.via.length);
  return {
    role: name,
    exists: true,
    attributes,
    status,
    declaredBy,
    memberOf: related((other) => [role, other]),
    members: related((other) => [other, role]),
    databases: reach.of(role),
    onServer: reach.onServer(role),
    windows: pendingWindows(snapshot).filter((it) => it.role === role),
  };
}

export async function readRoles(pool: Pool, names: readonly string[]): Promise<ShowAnswer> {
  const survey = await readSurvey(pool, {
    databases: (catalog) =>
      names.some((name) => catalog.roles.has(name)) ? reviewedDatabases(catalog) : [],
  });
  const reach = new Reach(survey);
  const roles = unique(names).map((name) => showRole(survey, reach, name));
  const unreadable = [...survey.snapshot.catalog.unreadable]
    .filter(([database]) => names.some((name) => survey.access.canConnect(name, database)))
    .map(([database, why]) => unreadableNote(database, why));
  return { roles, notes: [...survey.notes, ...unreadable.sort()] };
}
