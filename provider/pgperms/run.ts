// `pgaccess pgperms`: plans and applies a pgperms file. The file becomes claims that are never written
// to the ledger, and the usual planner and reconciler do the rest.

import { faultLine, FileError, type FileFault } from "../files/file-error";
import type { Change, Problem, Severity } from "../plan/change";
import { subjectOf, type Snapshot } from "../plan/claim";
import { plan, type Plan } from "../plan/plan";
import { detailToRead } from "../plan/reads";
import { scopeOf, type Scope } from "../plan/scope";
import type { Pool } from "../postgres/pool";
import { readCluster } from "../postgres/read-cluster";
import { readContents } from "../postgres/read-contents";
import type { Verifiers } from "../postgres/transactions";
import { snapshotOf, withContents } from "../reconciler/read-snapshot";
import { declares } from "../spec/kinds";
import { addressOf } from "../spec/server";
import { unique, uniqueBy } from "../util/collections";
import { UserError } from "../util/messages";
import { claimsOfFile, type FileClaims } from "./claims";
import type { PgpermsFile } from "./file";
import { readClaimed } from "./off-limits";
import { passwordsOf, type Passwords } from "./passwords";
import { inFileTerms, problemOf, shownStatements, withKeptRoles } from "./report";
import type { PgpermsResult, PgpermsStatement } from "./result";

/** A file against one server, as that was read once. */
export class PgpermsRun {
  private readonly scope: Scope;

  private constructor(
    private readonly file: PgpermsFile,
    private readonly pool: Pool,
    private readonly asked: FileClaims,
    private readonly passwords: Passwords,
    private snapshot: Snapshot,
  ) {
    const scope = scopeOf(snapshot.claims);
    this.scope = { ...scope, bounds: { databases: scope.databases, kinds: file.kinds } };
  }

  static async read(file: PgpermsFile, pool: Pool): Promise<PgpermsRun> {
    const trace = file.managesAllRoles ? "all" : [...file.tombstonedRoles.keys()];
    const cluster = await readCluster(pool, trace);
    const asked = claimsOfFile(file, pool, cluster, await readClaimed(pool, cluster));
    const passwords = await passwordsOf(file, pool, cluster);
    const { claims } = asked;
    // A new database starts as a copy of this one.
    const isCopied = [...file.databases.keys()].some((name) => !cluster.databases.has(name));
    const template = isCopied && !file.databases.has("template1") ? ["template1"] : [];
    const catalog = await readContents(pool, cluster, template, detailToRead({ claims }));
    const snapshot = snapshotOf(pool, { claims, opaque: [] }, catalog);
    const run = new PgpermsRun(file, pool, asked, passwords, snapshot);
    run.snapshot = await withContents(pool, run.snapshot, run.scope);
    return run;
  }

  plan(): PgpermsResult {
    const verifiers = this.byClaim(this.passwords.differing);
    const { statements, problems } = this.firstPlan(verifiers, ["refusal"]);
    const shown = shownStatements(statements, verifiers);
    return this.resultOf(shown, problems, this.snapshot, shown.length === 0);
  }

  async apply(): Promise<PgpermsResult> {
    const { pool, scope, allows } = this;
    const { admin, isReplica } = this.snapshot.catalog;
    if (isReplica) {
      throw new UserError(`${addressOf(pool.server)} is a read replica. Connect to the primary.`);
    }
    const all = [...this.passwords.differing, ...this.passwords.unknown];
    const verifiers = this.byClaim(all.filter(([role]) => role !== admin));
    const first = this.firstPlan(verifiers, ["refusal", "missing-role"]);
    const { Convergence } = await import("../reconciler/converge.js");
    const forAllButAdmin = { scope, verifiers, allows, trustsCatalog: true };
    let last = new Convergence(pool, this.snapshot, forAllButAdmin);
    await last.run(first);
    const { ran, failures } = last;

    // Once the admin's own password has changed, no further connection can be opened.
    const own = this.byClaim(all.filter(([role]) => role === admin));
    const problems = [...last.problems];
    if (own.size > 0) {
      const onlyPassword = ({ type }: Change): boolean => type === "setPassword";
      last = new Convergence(pool, last.snapshot, { scope, verifiers: own, allows: onlyPassword });
      await last.run();
      ran.push(...last.ran);
      failures.push(...last.failures);
    }
    problems.push(...failures.map(problemOf));
    return this.resultOf(shownStatements(ran, verifiers), problems, last.snapshot, true);
  }

  private readonly allows = (change: Change): boolean =>
    !(
      change.type === "revoke" &&
      this.file.ignoresSuperuserGrants &&
      this.file.roles.get(change.role)?.superuser
    );

  private byClaim(byRole: Iterable<readonly [string, string]>): Map<string, string> {
    const verifiers = new Map(byRole);
    return new Map(
      this.asked.claims.flatMap(({ id, spec }) => {
        const verifier = declares(spec) === "role" ? verifiers.get(subjectOf(spec)) : undefined;
        return verifier === undefined ? [] : [[id, verifier] as const];
      }),
    );
  }

  /** Throws the problems of the severities that stop a run, before it has changed anything. */
  private firstPlan(verifiers: Verifiers, stops: readonly Severity[]): Plan {
    const { scope, allows } = this;
    const passwords = new Set(verifiers.keys());
    const planned = plan(this.snapshot, { scope, allows, passwords, trustsCatalog: true });
    const faults = planned.problems
      .filter(({ severity }) => stops.includes(severity))
      .map((problem) => this.placed(problem));
    if (faults.length === 0) return planned;
    throw new FileError(uniqueBy(faults, faultLine));
  }

  private placed(problem: Problem): FileFault {
    return this.file.at(this.asked.paths.get(problem.claims[0] ?? "") ?? [], inFileTerms(problem));
  }

  private resultOf(
    statements: PgpermsStatement[],
    planned: readonly Problem[],
    snapshot: Snapshot,
    isDone: boolean,
  ): PgpermsResult {
    const problems = withKeptRoles(planned, snapshot);
    const placed = (isWarning: boolean): FileFault[] =>
      problems
        .filter(({ severity }) => (severity === "warning") === isWarning)
        .map((problem) => this.placed(problem));
    const errors = unique(placed(false).map(faultLine));
    const warnings = [...this.asked.warnings, ...this.passwords.warnings, ...placed(true)];
    return {
      statements,
      errors,
      warnings: unique(warnings.map(faultLine)),
      inSync: isDone && errors.length === 0,
    };
  }
}
