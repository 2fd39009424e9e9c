import { reviewedDatabases } from "../access/databases";
import type { Pool } from "../postgres/pool";
import { addressOf } from "../spec/server";
import type { AccessPath, Matrix, MatrixLogin } from "./answers";
import { LoginPairs } from "./pairs";
import { Reach } from "./reach";
import { readSurvey, unreadableNote } from "./survey";
import { pendingWindows } from "./windows";

export async function readMatrix(pool: Pool): Promise<Matrix> {
  const survey = await readSurvey(pool, { databases: reviewedDatabases });
  const { snapshot, access, declarations } = survey;
  const reach = new Reach(survey);
  const databases = reach.databases.map((name) => ({
    name,
    unreadable: access.whyUnknown(name) ?? null,
  }));
  const pairs = new LoginPairs(snapshot);
  const pathsOf = (it: MatrixLogin): AccessPath[] => it.databases.flatMap(({ paths }) => paths);
  const logins = [...snapshot.catalog.roles.values()]
    .filter(({ login }) => login)
    .map(({ name }) => {
      const { status, declaredBy } = declarations.ofRole(name);
      return {
        role: name,
        status,
        declaredBy: [...declaredBy],
        validUntil: pairs.validUntil(name),
        databases: reach.of(name),
      };
    })
    .filter((it) => !pairs.isCovered(it.role, pathsOf(it)));
  return {
    server: addressOf(pool.server),
    at: new Date(snapshot.catalog.now).toISOString(),
    notes: [
      ...survey.notes,
      ...pairs.notes(logins),
      ...databases.flatMap((it) => (it.unreadable ? [unreadableNote(it.name, it.unreadable)] : [])),
    ],
    databases,
    logins,
    windows: pendingWindows(snapshot),
  };
}
