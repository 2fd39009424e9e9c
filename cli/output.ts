import Table from "cli-table3";
import type { Dump } from "../provider/dump/dump";
import { oneLine } from "../provider/util/messages";

type TableCell = string | number | null | undefined;

/** Two spaces between columns and no rules, so that `grep` and `awk` can work on a table. */
const NO_RULES = Object.fromEntries(
  ["top", "bottom", "left", "right", "mid"]
    .flatMap((side) => [side, `${side}-mid`, `${side}-left`, `${side}-right`])
    .map((name) => [name, ""]),
);

/** Results go to stdout. Every line is escaped, so that a name cannot forge another. */
export function printLines(lines: readonly string[]): void {
  if (lines.length > 0) process.stdout.write(`${lines.map(oneLine).join("\n")}\n`);
}

export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value, undefined, 2)}\n`);
}

export function printTable(head: readonly string[], rows: readonly (readonly TableCell[])[]): void {
  const table = new Table({
    head: head.map((title) => title.toUpperCase()),
    chars: { ...NO_RULES, middle: "  " },
    style: { head: [], border: [], "padding-left": 0, "padding-right": 0, compact: true },
  });
  for (const row of rows) table.push(row.map((cell) => oneLine(String(cell ?? ""))));
  const lines = table.toString().split("\n");
  printLines(lines.map((line) => line.trimEnd()));
}

/** Progress, warnings and errors go to stderr. */
export function printNote(message: string, label?: string): void {
  process.stderr.write(`${label === undefined ? "" : `${label}: `}${oneLine(message)}\n`);
}

export function printDump({
  text,
  omitted,
  warnings,
}: Dump & { omitted?: readonly string[] }): void {
  process.stdout.write(text);
  for (const sentence of omitted ?? []) printNote(sentence, "not in the file");
  for (const warning of warnings) printNote(warning, "warning");
}
