// Answers questions about a live server: who-can, show, matrix and audit. All but audit start from a
// survey, which pairs effective access with what the ledger says about it. Nothing here writes.

import { EffectiveAccess } from "../access/effective-access";
import { NO_LEDGER, readLedger, type Ledger } from "../ledger/read";
import type { Catalog, Role } from "../plan/catalog";
import type { Snapshot } from "../plan/claim";
import { detailToRead } from "../plan/reads";
import type { Pool } from "../postgres/pool";
import { readCluster } from "../postgres/read-cluster";
import { readContents } from "../postgres/read-contents";
import { snapshotOf } from "../reconciler/read-snapshot";
import { unique } from "../util/collections";
import { counted, named, UserError } from "../util/messages";
import { Declarations } from "./declarations";
import { Routes } from "./routes";

/** A server as it was read for one question. */
export interface Survey {
  readonly snapshot: Snapshot;
  readonly access: EffectiveAccess;
  readonly declarations: Declarations;
  readonly routes: Routes;
  readonly notes: readonly string[];
}

export interface SurveyScope {
  /** The databases to look into. */
  readonly databases: (catalog: Catalog) => readonly string[];
  /** A schema whose built-in objects are read too. */
  readonly systemSchema?: string | undefined;
  /** Makes a ledger that cannot be read an error, and not just a note. */
  readonly needsLedger?: boolean;
}

export const NO_LEDGER_CLAUSE = "This server has no ledger";
const LOST = "reasons, end times and who declared what are unknown.";

/** The roles that an answer may list, logins first. PostgreSQL's own show only as steps of a path. */
export function listedRoles({ roles }: Catalog): Role[] {
  return [...roles.values()]
    .filter(({ name }) => !name.startsWith("pg_"))
    .sort((a, b) => Number(b.login) - Number(a.login));
}

export function unreadableNote(database: string, why: string): string {
  return `Database ${named(database)} could not be read, so access inside it is unknown. ${why}`;
}

function ledgerNotes({ format, opaque }: Ledger): string[] {
  if (format === 0) return [`${NO_LEDGER_CLAUSE}, so ${LOST}`];
  if (opaque.length === 0) return [];
  return [`This version cannot parse ${counted(opaque.length, "claim")}, for which ${LOST}`];
}

export async function readSurvey(pool: Pool, scope: SurveyScope): Promise<Survey> {
  const [cluster, read] = await Promise.allSettled([readCluster(pool, []), readLedger(pool)]);
  if (cluster.status === "rejected") throw cluster.reason;
  let ledger = NO_LEDGER;
  let notes: string[];
  if (read.status === "fulfilled") notes = ledgerNotes((ledger = read.value));
  else if (read.reason instanceof UserError && !scope.needsLedger) {
    notes = [`${read.reason.message} Without it, ${LOST}`];
  } else throw read.reason;

  const bare = snapshotOf(pool, ledger, cluster.value);
  const detail = detailToRead(bare);
  const systemSchemas = unique([detail.systemSchemas, scope.systemSchema ?? []].flat());
  const catalog = await readContents(pool, bare.catalog, scope.databases(bare.catalog), {
    ...detail,
    systemSchemas,
  });
  const snapshot = { ...bare, catalog };
  const declarations = new Declarations(snapshot, ledger.format > 0);
  const routes = new Routes(catalog, declarations);
  return { snapshot, access: new EffectiveAccess(catalog), declarations, routes, notes };
}
