import * as z from "zod";
import { decodeText } from "../files/decode";
import { fileError } from "../files/file-error";
import { readInput } from "../files/read-input";
import { UNKNOWN } from "../resources/props";
import { contains } from "../util/collections";
import { oneLine, UserError } from "../util/messages";

const COMMAND = "`pulumi preview --json`";
const MOST_ERROR_LINES = 10;

const props = z.record(z.string(), z.unknown()).default({});

const state = z.object({
  urn: z.string(),
  id: z.string().optional(),
  inputs: props,
  outputs: props,
  dependencies: z.array(z.string()).default([]),
  /** Set on a replaced resource that is deleted after its replacement is made, as is the default. */
  delete: z.boolean().optional(),
  retainOnDelete: z.boolean().optional(),
  deletedWith: z.string().optional(),
});

const step = z.object({
  op: z.string(),
  urn: z.string(),
  oldState: state.optional(),
  newState: state.optional(),
});

const previewSchema = z.object({
  config: z.record(z.string(), z.string()).default({}),
  steps: z.array(step).default([]),
  diagnostics: z
    .array(z.object({ message: z.string().default(""), severity: z.string().optional() }))
    .default([]),
  changeSummary: z.record(z.string(), z.number()).optional(),
});

export type PreviewState = z.output<typeof state>;
export type PreviewStep = z.output<typeof step>;
export type Preview = z.output<typeof previewSchema>;

function parseJson(text: string, file: string): unknown {
  if (text.trim() === "") {
    throw fileError({ file }, `is empty. Did ${COMMAND} fail before it began?`);
  }
  try {
    return JSON.parse(text);
  } catch {
    // The parser's message would quote the text.
    if (/^\s*\{"sequence":/.test(text)) {
      throw fileError({ file }, `is a stream of engine events. Give the output of ${COMMAND}.`);
    }
    const fault = text.trimStart().startsWith("{")
      ? "is cut off, or has other text mixed in"
      : "is not JSON";
    throw fileError({ file }, `${fault}. Give the standard output of ${COMMAND}, whole and alone.`);
  }
}

/** A preview that ran to its end. Anything else is an error, so that it cannot read as "no changes". */
export function parsePreview(bytes: Uint8Array, file: string): Preview {
  const preview = previewSchema.safeParse(parseJson(decodeText(bytes, file), file)).data;
  const errors = preview?.diagnostics.filter(({ severity }) => severity === "error") ?? [];
  if (errors.length > 0) {
    const lines = errors
      .flatMap(({ message }) => message.split(/\r?\n/))
      .filter((line) => !/^\s*(at |$)/.test(line))
      .slice(0, MOST_ERROR_LINES)
      .map((line) => `  ${oneLine(line)}`);
    throw new UserError(["The preview failed, so there is no report.", ...lines].join("\n"));
  }
  // The engine writes the summary last, and always lists the stack itself as a step.
  if (!preview?.changeSummary || preview.steps.length === 0) {
    throw fileError({ file }, `is not the output of a ${COMMAND} that ran to its end.`);
  }
  return preview;
}

export async function readPreview(file = "-"): Promise<Preview> {
  const { bytes, name } = await readInput(file, COMMAND);
  return parsePreview(bytes, name);
}

/** What the engine writes in place of a secret. A list that holds one is masked whole. */
export const MASKED = "[secret]";

/** Some of it is masked, or not known until `up`. */
export function isHidden(value: unknown): boolean {
  return contains(value, MASKED) || contains(value, UNKNOWN);
}

export function whyHidden(value: unknown): string {
  return contains(value, UNKNOWN)
    ? "is not known until up"
    : "is a secret, which the preview masks";
}
