import { isActive, subjectOf, type Claim, type Snapshot } from "../plan/claim";
import { setPasswordSql } from "../plan/sql/role-sql";
import type { Request } from "../reconciler/request";
import { UNKNOWN } from "../resources/props";
import { addressOf } from "../spec/server";
import { unique } from "../util/collections";
import { named } from "../util/messages";
import { unknown, type Connected } from "./hazards";
import type { ServerLocation } from "./locate-server";
import type { Operation } from "./operations";
import type { Hazard } from "./report";
import { reviewRotation, type RotationReview } from "./rotation";
import { visibleInputs } from "./visible-inputs";

export type LocatedOperation = Operation & Pick<ServerLocation, "server" | "knowsReaders">;

/** What an operation asks of the reconciler, as far as the preview shows. */
export interface Asked {
  readonly operation: LocatedOperation;
  /** The claim that it changes, replaces or deletes. */
  readonly claim: Claim | undefined;
  readonly request: Request | undefined;
  readonly rotation?: RotationReview | undefined;
  readonly unknowns: readonly Hazard[];
}

/** The ledger lacks a resource that the preview updates or deletes. Says what may be the cause. */
function missingClaim({ label, old, server }: LocatedOperation): Hazard {
  const { host, port } = old?.outputs ?? {};
  const last = typeof host === "string" && typeof port === "number" && addressOf({ host, port });
  const why =
    last && last !== addressOf(server)
      ? "It was last on another address: either it moves, and the old server is left as it is, or the report read the wrong server"
      : "Either the ledger lost it, or the preview is out of date";
  return unknown(label, `${label} is not in the ledger of ${named(addressOf(server))}. ${why}.`);
}

/**
 * `printed` is all that the provider printed in the preview. The engine masks passwords, so only
 * the SQL in there shows that one changes.
 */
export function ask(
  operation: LocatedOperation,
  snapshot: Snapshot,
  connected: readonly Connected[],
  printed: string,
): Asked {
  const { claims } = snapshot;
  const { type, id, label, source, stack, state, old, server, knowsReaders } = operation;
  const claim = claims.find((it) => it.id === old?.id);
  const isLost = type !== "create" && !claim && !claims.some(({ replaces }) => replaces === id);
  const lost = isLost ? [missingClaim(operation)] : [];
  if (type === "delete") return { operation, claim, request: { type, id }, unknowns: lost };

  const { declaration, gaps } = visibleInputs(source, state.inputs, claim?.spec, type === "update");
  const outcome = declaration ? "What it changes is left out." : "The whole resource is left out.";
  const unknowns = [...lost, ...gaps.map((gap) => unknown(label, `${label}: ${gap}. ${outcome}`))];
  if (!declaration) return { operation, claim, request: undefined, unknowns };

  const { spec, adopt } = declaration;
  const kin = claim ? [claim] : claims.filter((it) => it.stack === stack && isActive(it));
  const readers = knowsReaders ? server.readers : unique(kin.flatMap((it) => it.spec.readers));
  const isChanged =
    [state.inputs.password, state.inputs.passwordHash].includes(UNKNOWN) ||
    printed.includes(setPasswordSql(subjectOf(spec)));
  const password = declaration.password && { value: "", isHash: false, isFresh: false, isChanged };
  const request = { type, id, source, stack, spec: { ...spec, readers }, adopt, password };
  const facts = {
    policy: declaration.rotation,
    state: type === "update" ? (old?.outputs ?? {}) : {},
    snapshot,
  };
  return {
    operation,
    claim,
    request,
    unknowns,
    rotation: reviewRotation(label, request, facts, connected),
  };
}

/** The same update with nothing changed in the program: it only repairs drift. */
export function repairOf({ operation, claim, request }: Asked): Request[] {
  if (operation.type !== "update" || !claim || !request) return [];
  const { id, source, stack, spec } = claim;
  return [{ type: "update", id, source, stack, spec, adopt: false }];
}
