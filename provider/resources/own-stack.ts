import type { StackState } from "../ledger/stack-state";
import type { Claim } from "../plan/claim";
import { Unreachable } from "../postgres/errors";
import { isBehind, isRival } from "../reconciler/admit";
import type { Request } from "../reconciler/request";
import type { Session } from "../reconciler/session";
import { resourceIdOf } from "../spec/rotation";
import { messageOf, oneLine } from "../util/messages";
import type { Printer } from "./printer";
import type { Target } from "./targets";

export type ReadState = (stack: string) => Promise<StackState>;

/**
 * Tells this stack's claims from those of a stack with the same name, in another backend or
 * organization. Only the state can tell, and it is slow to read, so it is read only when in doubt.
 */
export class OwnStack {
  /** The ids that the engine has named in this run, and those made in it. */
  readonly ids = new Set<string>();
  private read: Promise<StackState | undefined> | undefined;
  private origin: Promise<string | undefined> | undefined;

  constructor(
    private readonly readState: ReadState | undefined,
    private readonly printer: Printer,
  ) {}

  /** It is read once. If it cannot be, a warning says why. */
  async state(stack: string): Promise<StackState | undefined> {
    return (this.read ??= this.readState?.(stack).catch((error: unknown) => {
      const cause = oneLine(messageOf(error).trim().replace(/\s+/g, " ").slice(0, 300));
      this.printer.warnings(`Stack ${oneLine(stack)}`, [
        `\`pulumi stack export\` failed, so its deletes are not shown, and its own claims may look ` +
          `like another stack's. ${cause}`,
      ]);
      return undefined;
    }));
  }

  /** For new claims to record. They can do without, so a failure is not worth a warning. */
  async originOf(stack: string): Promise<string | undefined> {
    return (this.origin ??= this.readState?.(stack).then(
      ({ origin }) => origin,
      () => undefined,
    ));
  }

  /** The request, able to say which of the claims that it would take over are this stack's. */
  async vouchFor(request: Request, { session, movedFrom }: Target): Promise<Request> {
    if (!this.readState || request.type === "delete") return request;
    // No state holds a tombstone, a killed create, or what a restore brought back, so for those the
    // name has to do. At a new address, an older claim may just as well be another stack's.
    const isKnown = (claim: Claim): boolean =>
      idsOf(claim).some((id) => this.ids.has(id)) ||
      claim.state === "tombstone" ||
      claim.unfinished === "create" ||
      (movedFrom === undefined && isBehind(claim, request));
    const claims = await claimsOn(session);
    const isInDoubt =
      !claims.some(({ id }) => id === request.id) &&
      claims.some((it) => it.stack === request.stack && isRival(it, request) && !isKnown(it));
    const state = isInDoubt ? await this.state(request.stack) : undefined;
    return { ...request, owns: (claim) => isKnown(claim) || (!!state && isInState(claim, state)) };
  }
}

/** A state may know a claim by the id that it replaced, if the engine was killed in between. */
function idsOf({ id, replaces }: Claim): string[] {
  return [id, replaces ?? id].map(resourceIdOf);
}

function isInState(claim: Claim, { creating, resources }: StackState): boolean {
  const ids = idsOf(claim);
  return creating.has(claim.source) || resources.some(({ id = "" }) => ids.includes(id));
}

/** A write explains a failure better, but should not wait for a silent server a second time. */
async function claimsOn(session: Session): Promise<readonly Claim[]> {
  try {
    return (await session.cache()).snapshot.claims;
  } catch (error) {
    if (error instanceof Unreachable) throw error;
    return [];
  }
}
