import { QUOTED_NAME, unquote } from "../plan/sql/quote";
import { MAX_NAME_BYTES } from "../spec/fields";
import { OBJECT_KINDS, type ObjectKind } from "../spec/object-kinds";
import { named } from "../util/messages";
import { SECTIONS } from "./sections";

/** What one line of a target list names. A part that is `*` is left out. */
export interface FileTarget {
  readonly database?: string | undefined;
  readonly schema?: string | undefined;
  /** The table, for a column. */
  readonly table?: string | undefined;
  readonly name?: string | undefined;
}

const WHOLLY_QUOTED = new RegExp(`^${QUOTED_NAME.source}$`);
const LEADING_PART = new RegExp(`^(${QUOTED_NAME.source}|[^."]+)\\.`);
const SIGNATURE = new RegExp(`^(${QUOTED_NAME.source}|[^."(]+)\\(.*\\)$`, "s");

/** A name that stands alone needs no quotes, and may have them. */
function loneName(written: string): string {
  return WHOLLY_QUOTED.test(written) ? unquote(written) : written;
}

/** A name as one part of a target. As in pgperms, a bare part keeps its case. */
function partOf(name: string): string {
  return /^[a-z_]\w*$/i.test(name) ? name : `"${name.replaceAll('"', '""')}"`;
}

/** The inverse of `loneName`. */
export function loneText(name: string): string {
  return name === "*" || WHOLLY_QUOTED.test(name) ? partOf(name) : name;
}

/** The parts with their quotes still on; none if there are not that many. */
function split(written: string, count: number, kind: ObjectKind): string[] | undefined {
  const parts: string[] = [];
  let rest = written;
  while (parts.length < count - 1) {
    const [whole, part] = LEADING_PART.exec(rest) ?? [];
    if (whole === undefined || part === undefined) return undefined;
    parts.push(part);
    rest = rest.slice(whole.length);
  }
  const isPart =
    count === 1 ||
    /^[^."]+$/.test(rest) ||
    WHOLLY_QUOTED.test(rest) ||
    (kind === "routine" && SIGNATURE.test(rest));
  return isPart ? [...parts, rest] : undefined;
}

/** The fields that a kind's targets spell out, in order. */
function fieldsOf(kind: ObjectKind): (keyof FileTarget)[] {
  if (kind === "database") return ["database"];
  if (kind === "column") return ["database", "schema", "table", "name"];
  const { within } = OBJECT_KINDS[kind];
  if (within === "server") return ["name"];
  return within === "database" ? ["database", "name"] : ["database", "schema", "name"];
}

function faultOfPart(name: string, isSignature: boolean): string | undefined {
  if (name === "") return "has an empty part. Give a name.";
  if (/[\0\p{Cs}]/u.test(name)) return "holds a NUL or half a surrogate pair. Remove it.";
  if (isSignature || Buffer.byteLength(name) <= MAX_NAME_BYTES) return undefined;
  return `has a part of more than ${MAX_NAME_BYTES} bytes, where PostgreSQL cuts names. Shorten it.`;
}

/** A target, or what is wrong with it. One of default privileges ends in `*`. */
export function parseTarget(
  written: string,
  kind: ObjectKind,
  isDefault = false,
): FileTarget | string {
  const fields = fieldsOf(kind);
  const fault = (cause: string): string => `${named(written.slice(0, 200))} ${cause}`;
  const parts = split(written, fields.length, kind);
  if (!parts || (isDefault && parts.at(-1) !== "*")) {
    const wildcards = fields.length > 2 ? "database.schema.* or database.*.*" : "database.*";
    const form = isDefault ? wildcards : SECTIONS[kind].form;
    return fault(`is not of the form ${form}. Put double quotes round a part that holds a dot.`);
  }
  const target: { -readonly [Field in keyof FileTarget]: string } = {};
  for (const [index, field] of fields.entries()) {
    const part = parts[index] ?? "";
    if (part === "*") {
      const isAllowed = isDefault ? index > 0 : field === "name" && SECTIONS[kind].hasWildcard;
      if (isAllowed) continue;
      return fault("has a * where only a name can stand. List the names.");
    }
    const isLast = field === "name";
    const name = isLast && kind === "parameter" ? loneName(part).toLowerCase() : loneName(part);
    const cause = faultOfPart(name, isLast && kind === "routine");
    if (cause !== undefined) return fault(cause);
    if (isLast && kind === "largeObject" && !/^[1-9]\d{0,9}$/.test(name)) {
      return fault("does not end in the number of a large object.");
    }
    target[field] = name;
  }
  return target;
}

/** The inverse of `parseTarget`. A routine's name is its signature, as the server spells it. */
export function targetText(target: FileTarget, kind: ObjectKind): string {
  const fields = fieldsOf(kind);
  return fields
    .map((field) => {
      const name = target[field];
      if (name === undefined) return "*";
      if (fields.length === 1) return loneText(name);
      const isSpelled = field === "name" && (kind === "routine" || kind === "largeObject");
      return isSpelled ? name : partOf(name);
    })
    .join(".");
}
