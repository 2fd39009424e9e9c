import { AccessDiff } from "../access/access-diff";
import { AccessEnds } from "../access/access-ends";
import type { Catalog } from "../plan/catalog";
import { subjectOf } from "../plan/claim";
import { firstLogins } from "../plan/login-pairs";
import { reach } from "../plan/role-graph";
import { scriptOf } from "../plan/sql/describe";
import type { Statement } from "../plan/sql/statement";
import type { Pool } from "../postgres/pool";
import { rehearse } from "../reconciler/rehearse";
import type { Declare } from "../reconciler/request";
import { ServerCache } from "../reconciler/server-cache";
import { PUBLIC } from "../spec/fields";
import { subjectType } from "../spec/kinds";
import { groupsOf, keyOf, unique } from "../util/collections";
import { named, someOf } from "../util/messages";
import { declaredFindings } from "./declared-findings";
import { inUseHazards, statementHazards, unknown } from "./hazards";
import { planFindings } from "./plan-findings";
import { declaredPowers, gainedPowers } from "./powers";
import { readConnected, usersDatabases, withUsersDatabases } from "./read-server";
import { Reasons } from "./reasons";
import type { Findings, Hazard, ServerReport } from "./report";
import { ask, repairOf, type LocatedOperation } from "./requests";
import { rowsOf } from "./rows";
import { secretsOf } from "./secrets";
import { unwatchedHazards } from "./unwatched";

export interface ServerReview extends Findings, Omit<ServerReport, "server"> {
  readonly secrets: readonly string[];
}

function keyOfStatement({ runIn, sql }: Statement): string {
  return keyOf(runIn, ...sql);
}

function loginsIn(catalog: Catalog, role: string): string[] {
  return [...catalog.roles.values()]
    .filter(({ name, login }) => login && name !== role && reach(catalog, name, "either").has(role))
    .map(({ name }) => name);
}

/** The ids of the claims that `findings` has a `public-grant` hazard for. */
function flaggedAsPublic(declares: readonly Declare[], { hazards }: Findings): Set<string> {
  const subjects = new Set(hazards.flatMap((it) => (it.name === "public-grant" ? it.subject : [])));
  const isFlagged = ({ spec }: Declare): boolean =>
    subjects.has(subjectOf(spec)) &&
    (subjectType(spec) === "database" || subjectOf(spec) === PUBLIC);
  return new Set(declares.filter(isFlagged).map(({ id }) => id));
}

/** A database that cannot be read is a hazard only if the access of some role to it may change. */
function unseenDatabases(diff: AccessDiff, databases: readonly string[]): Hazard[] {
  const { before, after } = diff;
  return databases.flatMap((name) => {
    if (before.contents.has(name) || after.contents.has(name)) return [];
    const roles = diff.rolesToCompare(name).map(named);
    if (roles.length === 0) return [];
    const why = before.unreadable.get(name) ?? "It is a copy of a template, still to be made.";
    const message = `What changes inside database ${named(name)} for ${someOf(roles)} is left out. ${why}`;
    return [unknown(name, message)];
  });
}

/** Reads a server, rehearses the operations on it, and compares access before and after. */
export async function reviewServer(
  pool: Pool,
  operations: readonly LocatedOperation[],
  { printed, getsWatcher }: { printed: string; getsWatcher: boolean },
): Promise<ServerReview> {
  const cache = await ServerCache.read(pool);
  const connected = await readConnected(pool);
  const { snapshot } = cache;
  const asked = operations.map((operation) => ask(operation, snapshot, connected, printed));
  const declares = asked.flatMap(({ request }) =>
    request && request.type !== "delete" ? [request] : [],
  );
  const news = declares.map(({ spec }) => spec);
  const read = await withUsersDatabases(pool, snapshot, news);

  // The second rehearsal repairs drift and nothing else, which tells drift from the change itself.
  const waves = groupsOf(asked, ({ operation }) => operation.wave).map((wave) =>
    wave.flatMap(({ request, rotation }) => rotation?.requests ?? request ?? []),
  );
  const planned = rehearse(read, waves);
  const repaired = rehearse(read, [asked.flatMap(repairOf)]);
  const { statements, snapshot: after } = planned;
  const diff = new AccessDiff(read.catalog, after.catalog, repaired.snapshot.catalog);
  const databases = unique([...usersDatabases(snapshot), ...usersDatabases(after)]).sort();
  const claims = [...snapshot.claims, ...after.claims];
  // A rotating service's second login fares as its first does, and counts as that.
  const firsts = new Map([...firstLogins(snapshot.claims), ...firstLogins(after.claims)]);
  const asFirst = connected.map((it) => ({ ...it, login: firsts.get(it.login) ?? it.login }));
  const rows = rowsOf(databases, {
    diff,
    ends: new AccessEnds(after),
    reasons: new Reasons(statements, claims),
    staff: new Set([snapshot.catalog.admin, ...claims.flatMap(({ spec }) => spec.readers)]),
  });
  const changes = rows
    .map((row) => ({ ...row, roles: row.roles.filter((role) => !firsts.has(role)) }))
    .filter(({ roles }) => roles.length > 0);

  const { now } = snapshot.catalog;
  const olds = asked.flatMap(({ claim, request }) => (claim && request ? [claim.spec] : []));
  const declared = declaredFindings({ olds, news }, now, (role) =>
    loginsIn(after.catalog, role).filter((it) => !firsts.has(it)),
  );
  const fromPlan = planFindings(planned, asked);
  const repairs = new Set(repaired.statements.map(keyOfStatement));
  return {
    changes,
    sql: scriptOf(statements.filter((it) => !repairs.has(keyOfStatement(it)))),
    driftSql: scriptOf(statements.filter((it) => repairs.has(keyOfStatement(it)))),
    hazards: [
      ...statementHazards(statements, connected, flaggedAsPublic(declares, declared)),
      ...gainedPowers(changes),
      ...declaredPowers({ olds, news }, now),
      ...inUseHazards(changes, asFirst),
      ...asked.flatMap(({ rotation }) => rotation?.hazards ?? []),
      ...declared.hazards,
      ...(getsWatcher ? [] : unwatchedHazards(declares, cache)),
      ...asked.flatMap(({ unknowns }) => unknowns),
      ...unseenDatabases(diff, databases),
      ...fromPlan.hazards,
    ],
    later: declared.later,
    notes: [...fromPlan.notes, ...asked.flatMap(({ rotation }) => rotation?.notes ?? [])],
    secrets: asked.flatMap(({ operation: { state, old }, claim }) =>
      claim ? [state, old].flatMap((it) => secretsOf(it?.inputs ?? {}, claim.spec)) : [],
    ),
  };
}
