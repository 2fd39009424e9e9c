import { codeOf, Unreachable } from "../postgres/errors";
import { UserError } from "../util/messages";

/** One thing that the self-test proves. It builds on the steps before it, and throws to fail. */
export interface Step {
  readonly name: string;
  readonly proves: string;
  readonly run: () => Promise<unknown>;
}

/** For `mustFail`: the server has ended the connection. */
export const ENDED = "ended";

/** Fails with `otherwise` if the attempt works. Only the given SQLSTATEs count as a refusal. */
export async function mustFail(
  attempt: Promise<unknown>,
  codes: readonly string[],
  otherwise: string,
): Promise<void> {
  try {
    await attempt;
  } catch (error) {
    if (codes.includes(error instanceof Unreachable ? ENDED : (codeOf(error) ?? ""))) return;
    throw error;
  }
  throw new UserError(otherwise);
}
