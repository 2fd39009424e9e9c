import type { Ledger } from "../ledger/read";
import type { LedgerWriter } from "../ledger/writer";
import { isActive, subjectOf, type Claim, type Snapshot } from "../plan/claim";
import { scopeOf, type Scope } from "../plan/scope";
import { plan, type PlanOptions } from "../plan/plan";
import { rolesToTrace } from "../plan/reads";
import type { Statement } from "../plan/sql/statement";
import { edgesOf } from "../plan/windows";
import { readCluster } from "../postgres/read-cluster";
import { Convergence, type ConvergeOptions } from "./converge";
import { labelled, LEVEL_OF, type Finding } from "./findings";
import { LedgerJournal } from "./journal";
import { Restraint } from "./restraint";
import type { Session } from "./session";
import { verified } from "./settle";
import { onlyWindows } from "./window-changes";
import { snapshotOf, withContents } from "./read-snapshot";

export interface PassOptions extends Pick<
  ConvergeOptions,
  "signal" | "lockTimeout" | "onStatement"
> {
  /** With false, it sends only what opens and closes windows. */
  readonly repairDrift?: boolean | undefined;
}

export interface SyncResult {
  readonly hasLedger: boolean;
  /** The server's clock when it was first read. Windows are dealt with up to here. */
  readonly now: number;
  /** Those that ran; in a dry run, those that would. */
  readonly statements: readonly Statement[];
  readonly findings: readonly Finding[];
  /** The ledger's claims afterwards. */
  readonly claims: readonly Claim[];
  /** The databases whose contents were read. */
  readonly databases: readonly string[];
}

export function isLive({ state }: Claim): boolean {
  return state === "active" || state === "deleting";
}

/** Makes the server match claims that are in the ledger already. One instance serves one run. */
export class SyncPass {
  private claims: readonly Claim[];
  private now: number | undefined;
  private readonly ran: Statement[] = [];
  private readonly restraint = new Restraint();

  constructor(
    private readonly session: Session,
    private readonly ledger: Ledger,
    private readonly options: PassOptions = {},
  ) {
    this.claims = ledger.claims;
  }

  /** What `converge` would send. It only reads. */
  async preview(own: readonly Claim[]): Promise<SyncResult> {
    const scope = scopeOf(own);
    const snapshot = await this.read(scope);
    const { statements, problems } = plan(snapshot, this.planOptions(snapshot, scope));
    return { ...this.resultOf(snapshot, scope, { problems, failures: [] }), statements };
  }

  /** Opens and closes the windows of some claims, and reads no more than they need. */
  async windows(own: readonly Claim[], writer: LedgerWriter): Promise<SyncResult> {
    const result = await this.converge(own, writer, { windowsOnly: true });
    await writer.save(this.claims);
    return result;
  }

  /** Closes the windows that have ended, then does the rest. It settles the claims that succeed. */
  async everything(own: readonly Claim[], writer: LedgerWriter, now: number): Promise<SyncResult> {
    const ended = edgesOf(own).filter(({ type, at }) => type === "stop" && at <= now);
    const urgent = [...new Set(ended.map(({ claim }) => claim))];
    if (urgent.length > 0) await this.windows(urgent, writer);

    // An unfinished update revokes the old access only once the new access is in place.
    const unfinished = own.filter((claim) => claim.unfinished && isActive(claim));
    const allOrNothing = new Set(unfinished.map(({ id }) => id));
    const { snapshot, ...result } = await this.converge(own, writer, { allOrNothing });
    const blocking = result.findings.filter(
      ({ level }) => level === "error" || level === "pending",
    );
    const blocked = new Set(blocking.flatMap(({ claims }) => claims));
    const opaque = new Set(snapshot.opaque.map(({ subject }) => subject));
    const ids = new Set(own.map(({ id }) => id));
    const claims = snapshot.claims.flatMap((claim) => {
      const isDone = ids.has(claim.id) && !blocked.has(claim.id);
      return isDone && !opaque.has(subjectOf(claim.spec))
        ? (verified(claim, snapshot) ?? [])
        : claim;
    });
    await writer.save(claims);
    return { ...result, claims };
  }

  private planOptions(snapshot: Snapshot, scope: Scope): PlanOptions {
    const options = { scope, ...this.restraint.planOptions };
    return snapshot.keepsDrift ? onlyWindows(snapshot, options) : options;
  }

  private async read(scope: Scope, windowsOnly = false): Promise<Snapshot> {
    const { pool } = this.session;
    this.options.signal?.throwIfAborted();
    const ledger = { ...this.ledger, claims: this.claims };
    const catalog = await readCluster(pool, rolesToTrace(ledger, scope));
    this.now ??= catalog.now;
    const keepsDrift = this.options.repairDrift === false;
    const snapshot = { ...snapshotOf(pool, ledger, catalog), windowsOnly, keepsDrift };
    return withContents(pool, snapshot, scope, this.options.signal);
  }

  private async converge(
    own: readonly Claim[],
    writer: LedgerWriter,
    { windowsOnly, allOrNothing }: { windowsOnly?: boolean; allOrNothing?: ReadonlySet<string> },
  ): Promise<SyncResult & { snapshot: Snapshot }> {
    const scope = scopeOf(own);
    const before = await this.read(scope, windowsOnly);
    const convergence = new Convergence(this.session.pool, before, {
      ...this.options,
      ...this.planOptions(before, scope),
      allOrNothing,
      journal: new LedgerJournal(writer, this.session.actor),
    });
    try {
      await convergence.run();
    } catch (error) {
      // The audit log should hold what did run. If this fails too, the next pass logs it.
      await writer.save(convergence.snapshot.claims).catch(() => undefined);
      throw error;
    }
    this.ran.push(...convergence.ran);
    const { snapshot } = convergence;
    this.claims = snapshot.claims;
    return { ...this.resultOf(convergence.snapshot, scope, convergence), snapshot };
  }

  private resultOf(
    snapshot: Snapshot,
    scope: Scope,
    { problems, failures }: Pick<Convergence, "problems" | "failures">,
  ): SyncResult {
    const { claims } = this;
    const findings: Finding[] = [
      ...failures.map(({ change, message, error }): Finding => {
        return { level: "error", claims: change.cause.claims, message, change, error };
      }),
      ...this.restraint.withheld(snapshot, scope),
      ...problems.map(({ severity, ...rest }) => ({ level: LEVEL_OF[severity], ...rest })),
    ];
    return {
      hasLedger: true,
      now: this.now ?? snapshot.catalog.now,
      statements: [...this.ran],
      findings: labelled(findings, claims),
      claims,
      databases: [...snapshot.catalog.details.keys()],
    };
  }
}
