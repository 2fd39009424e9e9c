import type { Ledger } from "../ledger/read";
import type { LedgerWriter } from "../ledger/writer";
import type { Problem } from "../plan/change";
import { isActive, isRoleSpec, type Snapshot } from "../plan/claim";
import { plan, type Plan } from "../plan/plan";
import { rolesToTrace } from "../plan/reads";
import { inScope, scopeOf } from "../plan/scope";
import { describeLosses } from "../plan/sql/describe";
import { sentenceOf } from "../postgres/errors";
import type { Pool } from "../postgres/pool";
import { readCluster } from "../postgres/read-cluster";
import { passwordToSend } from "../postgres/scram";
import { secondClaimOf } from "../spec/rotation";
import { unique } from "../util/collections";
import type { Admission } from "./admit";
import { admitEach, claimsOf, withKept, type Batch } from "./batch";
import { Convergence } from "./converge";
import { LedgerJournal } from "./journal";
import { snapshotOf, withContents, withLaterContents } from "./read-snapshot";
import type { Request, WriteResult } from "./request";
import { settle } from "./settle";

export const NOTHING_DONE: WriteResult = {
  errors: [],
  warnings: [],
  isClaimed: false,
  password: "untouched",
};

function isAbout({ claimIds }: Admission, claims: readonly string[]): boolean {
  return claims.some((id) => claimIds.includes(id));
}

function refusalsOf(admission: Admission, problems: readonly Problem[]): string[] {
  const { request } = admission;
  if (request.type === "delete") return [];
  const fix = request.source.startsWith("urn:pulumi:")
    ? "Create it first; if this stack does, pass its name output or dependsOn."
    : "Create it first.";
  return problems.flatMap(({ severity, claims, message }) => {
    if (!isAbout(admission, claims)) return [];
    if (severity === "missing-role") return [`${message} ${fix}`];
    return severity === "refusal" ? [message] : [];
  });
}

/** What has been dropped with the request's role. No later plan can tell. */
function lossesOf(admission: Admission, { ran }: Convergence): string[] {
  return ran.flatMap(({ change }) =>
    "losses" in change && isAbout(admission, change.cause.claims) ? describeLosses(change) : [],
  );
}

async function verifiersOf(
  admissions: readonly Admission[],
  { server }: Pool,
): Promise<Map<string, string>> {
  const pending = admissions.flatMap(({ request, sendsPassword }) => {
    if (request.type === "delete" || !request.password || !sendsPassword) return [];
    const { value, isHash } = request.password;
    const verifier = isHash ? Promise.resolve(value) : passwordToSend(value, server);
    return [verifier.then((it) => [request.id, it] as const)];
  });
  return new Map(await Promise.all(pending));
}

/** Carries out the requests that arrived together, while the lock is held. */
export class Pass {
  /** Each request has an entry once it is decided, or once its claim may have been committed. */
  readonly results = new Map<Request, WriteResult>();

  constructor(
    readonly pool: Pool,
    readonly actor: string,
    readonly requests: readonly Request[],
  ) {}

  /** Returns the server as the pass left it. */
  async run(ledger: Ledger, writer: LedgerWriter): Promise<Snapshot> {
    const ids = new Set(this.requests.flatMap(({ id }) => [id, secondClaimOf(id)]));
    const affected = ledger.claims.filter(
      ({ id, replaces }) => ids.has(id) || ids.has(replaces ?? ""),
    );
    const declared = this.requests.flatMap((it) =>
      it.type !== "delete" && isRoleSpec(it.spec) ? [it.spec.name] : [],
    );
    const trace = unique([...rolesToTrace(ledger, scopeOf(affected)), ...declared]);
    const before = snapshotOf(this.pool, ledger, await readCluster(this.pool, trace));
    const { snapshot, admissions, written, scope, first } = await this.admitAll(before);
    const wider = await withLaterContents(this.pool, snapshot, claimsOf(written, snapshot));
    const convergence = new Convergence(this.pool, withKept(wider, written, ledger.claims), {
      scope,
      verifiers: await verifiersOf(admissions, this.pool),
      allOrNothing: new Set(written.flatMap(({ claimIds }) => claimIds)),
      journal: new LedgerJournal(writer, this.actor),
    });
    try {
      // The first plan was made before `withKept`. It still holds if no claim has an earlier spec,
      // since kept privileges matter only when an earlier spec's grants are revoked.
      const isPlanned = claimsOf(written, snapshot).every((it) => it.previous.length === 0);
      await convergence.run(isPlanned ? first : undefined);
      const results = admissions.map((it) => [it, this.resultOf(it, convergence)] as const);
      const done = results.flatMap(([it, { errors }]) => (errors.length === 0 ? [it] : []));
      const claims = settle(done, convergence.snapshot);
      await writer.save(claims);
      for (const [{ request }, result] of results) this.results.set(request, result);
      return { ...convergence.snapshot, claims, creating: new Set() };
    } catch (error) {
      for (const admission of admissions) {
        const { request } = admission;
        const warnings = lossesOf(admission, convergence);
        const password = convergence.passwords.get(request.id) ?? "untouched";
        const errors = [sentenceOf(error)];
        this.results.set(request, { errors, warnings, isClaimed: true, password });
      }
      // The audit log should hold what did run. If this fails too, the next pass logs it.
      await writer.save(convergence.snapshot.claims).catch(() => undefined);
      throw error;
    }
  }

  /** Drops the requests that are refused, until the rest stand together. Nothing is written. */
  private async admitAll(before: Snapshot): Promise<Batch & { first: Plan }> {
    const open = this.requests.filter((it) => !this.results.has(it));
    const batch = admitEach(open, before, (request, message) => {
      this.results.set(request, { ...NOTHING_DONE, errors: [message] });
    });
    const { admissions, scope, passwords } = batch;
    const snapshot = await withContents(this.pool, batch.snapshot, scope);
    const first = plan(snapshot, { scope, passwords });
    const decided = this.results.size;
    for (const admission of admissions) {
      const errors = refusalsOf(admission, first.problems);
      if (errors.length > 0) this.results.set(admission.request, { ...NOTHING_DONE, errors });
    }
    if (this.results.size === decided) return { ...batch, snapshot, first };
    return this.admitAll({ ...before, catalog: snapshot.catalog });
  }

  private resultOf(admission: Admission, convergence: Convergence): WriteResult {
    const { failures, problems, passwords, snapshot } = convergence;
    const errors = refusalsOf(admission, problems);
    const warnings = admission.warning === undefined ? [] : [admission.warning];
    warnings.push(...lossesOf(admission, convergence));
    for (const { severity, claims, message } of problems) {
      if (!isAbout(admission, claims)) continue;
      if (severity === "error") errors.push(message);
      if (severity === "warning" || severity === "skipped") warnings.push(message);
    }
    const own = failures.length > 0 ? claimsOf([admission], snapshot).filter(isActive) : [];
    for (const { change, message } of failures) {
      if (isAbout(admission, change.cause.claims)) errors.push(message);
      else if (inScope([change], scopeOf(own)).length > 0) warnings.push(message);
    }
    const password = passwords.get(admission.request.id) ?? "untouched";
    return { errors: unique(errors), warnings: unique(warnings), isClaimed: true, password };
  }
}

/**
 * Finishes a pass that lost its connection, as the next `up` would, and updates that pass's results.
 * What the first may have done, such as a claim or a password, still counts if this one fails too.
 */
export async function finishPass(
  { pool, actor, requests, results }: Pass,
  ledger: Ledger,
  writer: LedgerWriter,
): Promise<Snapshot> {
  const verified = new Set(ledger.claims.flatMap((it) => (it.unfinished ? [] : [it.id])));
  const open = requests.filter((request) => {
    const first = results.get(request);
    if (!first || request.type !== "create" || !verified.has(request.id)) return true;
    // Only the last answer was lost. Run again, this would be an update, which may revoke.
    results.set(request, { ...first, errors: [] });
    return false;
  });
  const second = new Pass(pool, actor, open);
  try {
    return await second.run(ledger, writer);
  } finally {
    for (const [request, result] of second.results) {
      const first = results.get(request) ?? result;
      // Both passes send the same password, so once it is set it stays so.
      const keepsFirst = first.password === "set" || result.password === "untouched";
      const password = keepsFirst ? first.password : result.password;
      results.set(request, { ...result, isClaimed: first.isClaimed || result.isClaimed, password });
    }
  }
}
