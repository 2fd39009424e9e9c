import { readLedger, type Ledger } from "../ledger/read";
import { databaseOf, type Change, type Problem } from "../plan/change";
import { claimWithId, isActive, type Claim, type Snapshot } from "../plan/claim";
import { afterPlan, plan, type Plan } from "../plan/plan";
import { relatedClaims } from "../plan/related";
import { scopeOf } from "../plan/scope";
import { simulate } from "../plan/simulate";
import type { Statement } from "../plan/sql/statement";
import type { Pool } from "../postgres/pool";
import { readCluster } from "../postgres/read-cluster";
import { declares } from "../spec/kinds";
import { entryOf } from "../util/collections";
import { admit, isOnServer, supersededWarning } from "./admit";
import { keepingContents, snapshotOf, withContents, withLaterContents } from "./read-snapshot";
import type { Request } from "./request";

/** A claim in the ledger, and what it would take for the server to match it. */
export interface ClaimStatus extends Plan {
  /** None if the ledger lacks it. */
  readonly claim: Claim | undefined;
}

type PlansByClaim = Map<string, { statements: Statement[]; problems: Problem[] }>;

/** A server as it was read once. It answers for any number of resources, and never writes. */
export class ServerCache {
  private readonly plansByStack = new Map<string, Promise<PlansByClaim>>();
  /** The snapshot, with the requests that have been previewed carried out. */
  private projected: Snapshot | undefined;
  private readonly previewed: Change[] = [];

  private constructor(
    private readonly pool: Pool,
    public snapshot: Snapshot,
    readonly runs: Ledger["runs"],
  ) {}

  static async read(pool: Pool): Promise<ServerCache> {
    const catalog = await readCluster(pool, "all");
    const ledger = await readLedger(pool, catalog);
    return new ServerCache(pool, snapshotOf(pool, ledger, catalog), ledger.runs);
  }

  /** This cache, with what a write has read since. */
  after(written: Snapshot): ServerCache {
    const { catalog: older } = this.snapshot;
    const dependencies = new Map([...older.dependencies, ...written.catalog.dependencies]);
    const catalog = { ...keepingContents(written.catalog, older), dependencies };
    return new ServerCache(this.pool, { ...written, catalog }, this.runs);
  }

  /** What an update with the same spec would do. One plan serves all the claims of a stack. */
  async statusOf(id: string): Promise<ClaimStatus> {
    const claim = claimWithId(this.snapshot, id);
    if (claim?.state === "superseded") {
      const message = supersededWarning(claim, this.snapshot);
      return { claim, statements: [], problems: [{ severity: "warning", claims: [id], message }] };
    }
    const plans =
      claim && (await entryOf(this.plansByStack, claim.stack, () => this.planStack(claim.stack)));
    return { claim, statements: [], problems: [], ...plans?.get(id) };
  }

  /**
   * What a request would do after those previewed before it. One that `isFinal` runs after all
   * others, which therefore do not see it. A refusal is a `UserError`.
   */
  async preview(request: Request, { isFinal = false } = {}): Promise<Plan> {
    const base = this.projected ?? this.snapshot;
    const { snapshot: admitted, admission } = admit(request, base);
    const own = admitted.claims.filter(({ id }) => admission.claimIds.includes(id));
    const scope = scopeOf(own);
    const [claim] = own;
    const isNew =
      claim && admission.isCreate && declares(claim.spec) && !isOnServer(claim.spec, base);
    const claims = isNew ? relatedClaims(claim, admitted.claims) : admitted.claims;
    const read = await withContents(this.pool, { ...admitted, claims }, scope);
    const snapshot = this.withPreviewed(read, base);
    const passwords = new Set(admission.sendsPassword ? admission.claimIds : []);
    const planned = plan(snapshot, { scope, passwords });
    if (!isFinal) {
      const catalog = afterPlan(snapshot.catalog, planned);
      this.projected = { ...admitted, catalog };
      for (const { change } of planned.statements) this.previewed.push(change);
    }
    const problems = planned.problems.filter(({ claims }) =>
      claims.some((id) => scope.claims.has(id)),
    );
    return { statements: planned.statements, problems };
  }

  /** Simulates the previewed changes again in databases that were just read anew, in more detail. */
  private withPreviewed(read: Snapshot, { catalog: before }: Snapshot): Snapshot {
    const { catalog } = read;
    if (catalog.details === before.details) return read;
    const lost = this.previewed.filter((change) => {
      const database = databaseOf(change) ?? "";
      return catalog.details.get(database) !== before.details.get(database);
    });
    return { ...read, catalog: { ...catalog, contents: simulate(catalog, lost).contents } };
  }

  private async planStack(stack: string): Promise<PlansByClaim> {
    const isOwn = (claim: Claim): boolean => claim.stack === stack && isActive(claim);
    const own = this.snapshot.claims.filter(isOwn);
    const scope = scopeOf(own);
    const adopted = own.filter((it) => it.adopted);
    const read = await withContents(this.pool, this.snapshot, scope);
    this.snapshot = await withLaterContents(this.pool, read, adopted);
    if (this.projected) {
      const catalog = keepingContents(this.projected.catalog, this.snapshot.catalog);
      this.projected = { ...this.projected, catalog };
    }
    const { snapshot } = this;
    const claims = snapshot.claims.map((it) => (isOwn(it) ? { ...it, adopted: false } : it));
    const { statements, problems } = plan({ ...snapshot, claims }, { scope });

    const plans: PlansByClaim = new Map();
    const planOf = (id: string): { statements: Statement[]; problems: Problem[] } =>
      entryOf(plans, id, () => ({ statements: [], problems: [] }));
    for (const it of statements)
      for (const id of it.change.cause.claims) planOf(id).statements.push(it);
    for (const it of problems) for (const id of it.claims) planOf(id).problems.push(it);
    return plans;
  }
}
