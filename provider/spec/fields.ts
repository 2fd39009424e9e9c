import * as z from "zod";
import { named, suggestion } from "../util/messages";
import { asIssue, suchAs, type Flaw } from "./faults";
import { LIMITS } from "./limits";

/** The grantee that stands for every role. PostgreSQL reserves the name, so no role has it. */
export const PUBLIC = "public";
export const MAX_NAME_BYTES = 63;

export const text = z
  .string()
  .max(
    LIMITS.textCharacters,
    `is longer than ${String(LIMITS.textCharacters)} characters. Shorten it.`,
  )
  .refine(
    (value) => !/[\0\p{Cs}]/u.test(value),
    "holds a NUL or half a surrogate pair. Remove it.",
  );

export const filledText = text.min(1, "is empty or undefined. Give a value, or leave the key out.");

function faultOfName(name: string): string | undefined {
  // The engine hands over a resource that stands in another's args as its URN.
  if (name.startsWith("urn:pulumi:")) return "is a resource. Give its name, as in orders.name.";
  const bytes = Buffer.byteLength(name);
  if (bytes <= MAX_NAME_BYTES) return undefined;
  return (
    `${named(name.slice(0, 100))} is ${String(bytes)} bytes long, ` +
    `and PostgreSQL cuts names at ${String(MAX_NAME_BYTES)}. Shorten it.`
  );
}

export const identifier = filledText.refine((name) => faultOfName(name) === undefined, {
  error: ({ input }) => faultOfName(String(input)),
});

export const roleName = identifier.refine(
  (name) => name !== PUBLIC && name !== "none",
  'PostgreSQL reserves "public" and "none". Name another role.',
);

/** Adds the rule for what we create: PostgreSQL keeps the `pg_` prefix for itself. */
export function unreserved(name: z.ZodString): z.ZodString {
  return name.refine(
    (value) => !value.startsWith("pg_"),
    'PostgreSQL reserves names that start with "pg_". Choose another.',
  );
}

export function listOf<Item extends z.ZodType>(item: Item): z.ZodArray<Item> {
  return z
    .array(item)
    .max(LIMITS.listEntries, `has more than ${String(LIMITS.listEntries)} entries.`);
}

export type NamesOrAll = "*" | string[];

/** The names that a field lists. `"*"` lists none. */
export function listedNames(names: NamesOrAll | undefined): string[] {
  return Array.isArray(names) ? names : [];
}

/** One name or several, with no wildcard. */
export function nameList(name: z.ZodType<string>): z.ZodType<string[]> {
  const entry = name.refine((value) => value !== "*", '"*" cannot stand in a list of names.');
  return z.preprocess(
    (value) => (Array.isArray(value) ? (value as unknown[]) : [value]),
    listOf(entry).min(1, "is an empty list. Name something, or leave the key out."),
  );
}

/** One name, several, or `"*"`. */
export function names(name: z.ZodType<string>): z.ZodType<NamesOrAll> {
  const list = nameList(name);
  return z.unknown().transform((value, context): NamesOrAll => {
    if (value === "*") return value;
    const result = list.safeParse(value, { reportInput: true });
    for (const issue of result.error?.issues ?? []) {
      // A lone name has no index in what the user wrote.
      const path = Array.isArray(value) ? issue.path : [];
      context.issues.push({ ...issue, path } as z.core.$ZodRawIssue);
    }
    return result.data ?? [];
  });
}

/** Parses with the schema that suits the value. A union would say only that no form fits. */
export function oneOf<Value>(schemaFor: (value: unknown) => z.ZodType<Value>): z.ZodType<Value> {
  return z.unknown().transform((value, context) => {
    const { data, error } = schemaFor(value).safeParse(value, { reportInput: true });
    context.issues.push(...((error?.issues ?? []) as z.core.$ZodRawIssue[]));
    return data ?? z.NEVER;
  });
}

/** An object whose unknown keys are faults, each with the key that was probably meant. */
export function strict<Shape extends z.ZodRawShape>(
  shape: Shape,
  unadvertised: readonly string[] = [],
  example?: string,
): z.ZodObject<Shape, z.core.$strict> {
  const known = Object.keys(shape).filter((key) => !unadvertised.includes(key));
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === "unrecognized_keys"
        ? issue.keys.map((key) => `is not a known key. ${suggestion(key, known)}`).join("\n")
        : example && suchAs(example),
  });
}

/** Lets a string stand for an object that has only `key`. */
export function shorthand<Schema extends z.ZodType>(
  key: string,
  schema: Schema,
): z.ZodType<z.output<Schema>> {
  return z.preprocess((value) => (typeof value === "string" ? { [key]: value } : value), schema);
}

export type Report = (path: PropertyKey[], flaw: string | Flaw) => void;

/**
 * A rule between fields. It runs even when a field is faulty, so that all faults show at once,
 * and must therefore expect any value in each.
 */
export function across(
  rule: (value: Readonly<Record<string, unknown>>, report: Report) => void,
): z.core.$ZodCheck<object> {
  const check = z.superRefine<object>((value, context) => {
    rule(value as Record<string, unknown>, (path, flaw) => {
      const issue = typeof flaw === "string" ? { message: flaw } : asIssue(flaw);
      context.addIssue({ code: "custom", path, ...issue });
    });
  });
  check._zod.def.when = ({ value }): boolean => typeof value === "object" && value !== null;
  return check;
}

const isoTime = z.iso.datetime({ offset: true });

const timeText = z.string(suchAs('"2027-01-05T14:00:00Z"'));

/** Spells out what `date` and psql abbreviate: the `T`, the seconds, and `+0100` or `+01`. */
function inFullForm(time: string): string {
  return time
    .replace(/^(.{10}) /, "$1T")
    .replace(/^(.{10}T\d\d:\d\d)(?!:)/, "$1:00")
    .replace(/(:[\d.]+) ?([+-]\d\d)$/, "$1$2:00")
    .replace(/(:[\d.]+) ?([+-]\d\d):?(\d\d)$/, "$1$2:$3");
}

export const timestamp = timeText.transform((value, context): string => {
  const full = inFullForm(value);
  if (isoTime.safeParse(full).success) return new Date(full).toISOString();
  const message = isoTime.safeParse(`${full}Z`).success
    ? `${named(value)} has no offset, so its time zone is a guess. Write "${full}Z" for ` +
      'UTC, or add an offset such as "+01:00".'
    : `${named(value.slice(0, 100))} is not a timestamp. Write one like "2027-01-05T14:00:00Z".`;
  context.issues.push({ code: "custom", message, input: value, continue: true });
  return "";
});

/** Why and when something is granted. */
export const windowFields = {
  reason: filledText.optional(),
  start: timestamp.optional(),
  stop: timestamp.optional(),
};

export type Window = Readonly<z.output<z.ZodObject<typeof windowFields>>>;

export const startsBeforeItStops = across(({ start, stop }, report) => {
  if (typeof start !== "string" || typeof stop !== "string") return;
  if (Date.parse(stop) <= Date.parse(start)) {
    report(["stop"], `${stop} is not after start (${start}). Move one of them.`);
  }
});

export const connectionLimit = z.int32().min(-1, "must be -1 (no limit) or more.");

export const settingName = filledText
  .regex(/^([a-z_][\w$]*(\.[a-z_][\w$]*)*)?$/i, "is not the name of a setting, such as work_mem.")
  .toLowerCase();

export const settings = z
  .record(settingName, z.union([text, z.number(), z.boolean()]).transform(String))
  .default({});
