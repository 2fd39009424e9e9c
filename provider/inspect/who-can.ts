import { isSystemSchema } from "../plan/catalog";
import type { Pool } from "../postgres/pool";
import { OBJECT_KINDS } from "../spec/object-kinds";
import { UserError } from "../util/messages";
import type { WhoCanAnswer } from "./answers";
import { Explainer } from "./explainer";
import { LoginPairs } from "./pairs";
import {
  checkDatabase,
  kindAskedAbout,
  objectsAskedAbout,
  parsePrivilege,
  type WhoCanTarget,
} from "./subject";
import { listedRoles, readSurvey, unreadableNote } from "./survey";

export async function readWhoCan(
  pool: Pool,
  word: string,
  target: WhoCanTarget,
): Promise<WhoCanAnswer> {
  const { database, schema } = target;
  const privilege = parsePrivilege(word);
  if (target.object !== undefined && schema === undefined) {
    throw new UserError("object: needs a schema. Set schema too.");
  }
  const kind = kindAskedAbout(privilege, target);
  const survey = await readSurvey(pool, {
    databases: (catalog) => {
      checkDatabase(catalog, database);
      return [database];
    },
    systemSchema: isSystemSchema(schema ?? "") ? schema : undefined,
  });
  const { catalog } = survey.snapshot;
  const since = OBJECT_KINDS[kind].privileges[privilege] ?? 0;
  if (since > catalog.version) {
    throw new UserError(`PostgreSQL ${catalog.version} has no privilege ${privilege}.`);
  }
  const why = catalog.unreadable.get(database);
  if (why !== undefined && kind !== "database") throw new UserError(unreadableNote(database, why));

  const subject = objectsAskedAbout(privilege, target, catalog);
  const explainer = new Explainer(survey, (part) => {
    const asked = part.privileges.includes(privilege) ? subject(part.group) : [];
    const some = asked === part.group.names ? undefined : new Set(asked);
    const names = some ? part.names.filter((name) => some.has(name)) : part.names;
    return names.length > 0 ? { ...part, names, privileges: [privilege] } : undefined;
  });
  const pairs = new LoginPairs(survey.snapshot);
  const roles = listedRoles(catalog).flatMap(({ name, login }) => {
    const paths = explainer.pathsOf(name, database).map(({ path }) => path);
    if (pairs.isCovered(name, paths)) return [];
    return paths[0] ? [{ role: name, login, via: paths[0].via, paths }] : [];
  });
  return { roles, notes: [...survey.notes, ...pairs.notes(roles)] };
}
