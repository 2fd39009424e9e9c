import type * as z from "zod";
import { counted, named, oneLine, suggestion, UserError } from "../util/messages";

/** What is wrong with an input. The message is for people: code decides by `code` and `fields`. */
export interface Flaw {
  /** Set if the key itself is wrong, whatever its value. */
  readonly code?: "unknown-key" | "conflict";
  /** The keys beside it on whose values the verdict rests. */
  readonly fields?: readonly string[];
  readonly message: string;
}

/** One thing wrong with an input, and where. */
export interface Fault extends Flaw {
  readonly path: readonly PropertyKey[];
}

/** A key that may not be given together with `other`. */
export function conflict(other: string, fix = "Keep one."): Flaw {
  return { code: "conflict", fields: [other], message: `cannot stand beside ${other}. ${fix}` };
}

/** A flaw as the params of a zod check, from which `parse` gives it back whole. */
export function asIssue(flaw: Flaw): { message: string; params: Flaw } {
  return { message: flaw.message, params: flaw };
}

export type Parsed<Value> =
  | { readonly value: Value; readonly faults?: undefined }
  | { readonly value?: undefined; readonly faults: readonly Fault[] };

const TYPE_WORDS: Readonly<Record<string, string>> = {
  string: "text",
  boolean: "true or false",
  array: "a list",
  int: "a whole number",
  number: "a number",
  object: "an object",
  record: "an object",
};

const SUCH_AS = ", such as ";

/** Give this as a schema's error, and the message for a value of the wrong type shows the example. */
export function suchAs(example: string): string {
  return SUCH_AS + example;
}

// A message never repeats a value of the wrong type: it may be a password.
function faultsOf(issue: z.core.$ZodIssue): Fault[] {
  const { path } = issue;
  switch (issue.code) {
    case "unrecognized_keys": {
      const messages = issue.message.split("\n");
      return issue.keys.map((key, index) => ({
        // YAML reads `{password:text}`, with no space, as one key.
        path: [...path, key.replace(/^(password\w*\s*[:= ]).+/is, "$1…")],
        code: "unknown-key",
        message: messages[index] ?? "is not a known key.",
      }));
    }
    case "invalid_type": {
      const example = issue.message.startsWith(SUCH_AS) ? issue.message : "";
      const expected = (TYPE_WORDS[issue.expected] ?? issue.expected) + example;
      const isMissing = issue.input === undefined || issue.input === null || issue.input === "";
      return [
        { path, message: isMissing ? `is missing. Give ${expected}.` : `must be ${expected}.` },
      ];
    }
    case "invalid_value": {
      const word = typeof issue.input === "string" ? issue.input : "";
      const fix = suggestion(word, issue.values.map(String));
      return [
        { path, message: `${word ? `${named(word)} is not valid` : "is not valid"}. ${fix}` },
      ];
    }
    case "invalid_key":
      return issue.issues.map(({ message }) => ({ path, message }));
    case "invalid_union":
      return [{ path, message: "must be text or a number." }];
    case "custom":
      return [{ ...issue.params, path, message: issue.message }];
    default:
      return [{ path, message: issue.message }];
  }
}

export function parse<Value>(schema: z.ZodType<Value>, input: unknown): Parsed<Value> {
  const result = schema.safeParse(input, { reportInput: true });
  return result.success
    ? { value: result.data }
    : { faults: result.error.issues.flatMap(faultsOf) };
}

export function pathText(path: readonly PropertyKey[]): string {
  return path
    .map((key, index) => {
      if (typeof key === "number") return `[${String(key)}]`;
      return (index > 0 ? "." : "") + oneLine(String(key));
    })
    .join("");
}

export function faultText({ path, message }: Fault): string {
  return path.length > 0 ? `${pathText(path)}: ${message}` : message;
}

const MOST_FAULTS_SHOWN = 25;

/** All of one input's faults as one error. */
export function faultsError(subject: string, faults: readonly Fault[]): UserError {
  const lines = faults.slice(0, MOST_FAULTS_SHOWN).map((fault) => `  - ${faultText(fault)}`);
  return new UserError([`${subject} has ${counted(faults.length, "error")}:`, ...lines].join("\n"));
}

export function parseOrThrow<Value>(
  schema: z.ZodType<Value>,
  input: unknown,
  subject: string,
): Value {
  const { value, faults } = parse(schema, input);
  if (faults) throw faultsError(subject, faults);
  return value;
}
