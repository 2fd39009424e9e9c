import { oneLine } from "../util/messages";

const WIDTH = 100;

/** A value that is written as source code, without quotes. */
export class Code {
  constructor(readonly text: string) {}
}

function quoted(text: string): string {
  return oneLine(JSON.stringify(text));
}

function keyText(key: string): string {
  if (key === "__proto__") return `[${quoted(key)}]`;
  return /^[a-z_]\w*$/i.test(key) ? key : quoted(key);
}

function fieldsOf(value: object): [string, unknown][] {
  return Object.entries(value).filter(([, field]) => field !== undefined);
}

function inline(value: unknown): string {
  if (value instanceof Code) return value.text;
  if (typeof value === "string") return quoted(value);
  if (typeof value !== "object" || value === null) return String(value);
  if (Array.isArray(value)) return `[${value.map(inline).join(", ")}]`;
  return `{ ${fieldsOf(value)
    .map(([key, field]) => `${keyText(key)}: ${inline(field)}`)
    .join(", ")} }`;
}

/** A value as TypeScript, on one line if it fits between `before` and `after`. */
function literal(value: unknown, before: string, after: string, indent = ""): string {
  const line = indent + before + inline(value) + after;
  const isPlain = typeof value !== "object" || value === null || value instanceof Code;
  if (isPlain || line.length <= WIDTH) return line;
  const inner = `${indent}  `;
  const [open, close, lines] = Array.isArray(value)
    ? ["[", "]", value.map((item) => literal(item, "", ",", inner))]
    : [
        "{",
        "}",
        fieldsOf(value).map(([key, field]) => literal(field, `${keyText(key)}: `, ",", inner)),
      ];
  return [indent + before + open, ...lines, indent + close + after].join("\n");
}

export function statementOf(type: string, name: string, args: object, variable?: string): string {
  const start = `${variable === undefined ? "" : `const ${variable} = `}new pg.${type}(${quoted(name)}, `;
  return literal(args, start, ");");
}
