import { orphansOf, stackOf, type StackState } from "../ledger/stack-state";
import { describeClaim, type Claim } from "../plan/claim";
import type { ServerCache } from "../reconciler/server-cache";
import { unique } from "../util/collections";
import { oneLine, UserError } from "../util/messages";
import type { OwnStack } from "./own-stack";
import type { Printer } from "./printer";
import { identityOf } from "./props";

/** Marks a warning about a claim that nothing will delete, so that `report` can pass it on. */
export const ORPHAN_MARK = "-- warning: left in the ledger: ";

/** What a preview saw of the program, once that has ended. */
export interface ProgramSeen {
  /** One that is created or replaced has no id. One with an alias has the URN that it had. */
  readonly resources: StackState["resources"];
  readonly caches: readonly ServerCache[];
  /** The SQL of some resource could not be planned. */
  readonly hasGaps: boolean;
}

function orphanLine(claim: Claim, why: string): string {
  return (
    `${ORPHAN_MARK}${describeClaim(claim)} ${why}, so what it declares stays in force. Unless it ` +
    `is another stack's now, end it with \`pgaccess forget --revoke ${oneLine(claim.id)}\`.`
  );
}

/** Says what becomes of the stack's claims that the program no longer declares. */
export class Removals {
  constructor(
    private readonly own: OwnStack,
    private readonly printer: Printer,
    private readonly seen: ProgramSeen,
  ) {}

  async show(stack: string): Promise<void> {
    const { resources, caches } = this.seen;
    // Until the up that follows a rename of the stack, its claims bear the old name.
    const names = unique([stack, ...resources.map(({ urn }) => stackOf(urn))]);
    for (const cache of caches) {
      const { claims } = cache.snapshot;
      const undeclared = names.flatMap((name) => orphansOf(claims, name, resources));
      const state = undeclared.length > 0 && (await this.own.state(stack));
      if (!state) continue;
      await this.showDeletes(cache, undeclared, state);
      const orphans = new Set(orphansOf(claims, stack, state.resources));
      const lines = undeclared.flatMap((claim) =>
        orphans.has(claim) ? orphanLine(claim, "is in neither the program nor the state") : [],
      );
      this.printer.block(`Stack ${oneLine(stack)}`, lines);
    }
  }

  /** In the engine's order: a resource goes before those that it depends on. */
  private async showDeletes(
    cache: ServerCache,
    claims: readonly Claim[],
    state: StackState,
  ): Promise<void> {
    const byId = new Map<string | undefined, Claim>(claims.map((claim) => [claim.id, claim]));
    const goes = new Set(state.resources.flatMap(({ id, urn }) => (byId.has(id) ? urn : [])));
    for (const { id, urn, retainOnDelete, deletedWith } of state.resources.toReversed()) {
      const claim = byId.get(id);
      if (!claim) continue;
      const label = `${identityOf({ __source: urn }).label}, no longer in the program`;
      if (retainOnDelete || goes.has(deletedWith ?? "")) {
        const why = `is removed with ${retainOnDelete ? "retainOnDelete" : "deletedWith"}`;
        this.printer.block(label, [orphanLine(claim, why)]);
        continue;
      }
      const doubts = [
        ...(deletedWith
          ? [`None of this runs if ${oneLine(deletedWith)} is deleted too (deletedWith).`]
          : []),
        ...(this.seen.hasGaps
          ? ["A resource whose SQL is not shown may keep some of what this takes away."]
          : []),
      ];
      try {
        this.printer.plan(label, await cache.preview({ type: "delete", id: claim.id }), doubts);
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        this.printer.block(label, [`-- The SQL is not shown. ${error.message}`]);
      }
    }
  }
}
