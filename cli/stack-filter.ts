import { decodeText } from "../provider/files/decode";
import { fileError } from "../provider/files/file-error";
import { readInput } from "../provider/files/read-input";
import type { StackFilter } from "../provider/ledger/list";
import { parseStackState, stackOf } from "../provider/ledger/stack-state";
import { named } from "../provider/util/messages";

export interface StackOptions {
  readonly stack?: string;
  readonly notIn?: string;
}

/** The claims that `--stack` and `--not-in` choose. With neither, there is no filter. */
export async function stackFilterOf({
  stack,
  notIn,
}: StackOptions): Promise<StackFilter | undefined> {
  if (notIn === undefined) return stack === undefined ? undefined : { stack };
  const { bytes, name: file } = await readInput(notIn, "`pulumi stack export`");
  const state = parseStackState(decodeText(bytes, file), file);
  const urn = state.resources[0]?.urn;
  const exported = urn === undefined ? stack : stackOf(urn);
  if (exported === undefined) {
    throw fileError({ file }, "has no resources, so it names no stack. Add --stack PROJECT/STACK.");
  }
  if (stack !== undefined && stack !== exported) {
    throw fileError(
      { file },
      `is the state of ${named(exported)}, not of ${named(stack)}. Leave --stack out.`,
    );
  }
  return { stack: exported, notIn: state };
}
