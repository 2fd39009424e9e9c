import { groupBy, unique } from "../util/collections";
import { counted, someOf } from "../util/messages";
import { code, prose, sentence } from "./markdown-text";
import type { TextStyle } from "./phrases";
import type { AccessReport, Hazard } from "./report";
import { scriptsOf, statementCount } from "./scripts";
import { COLUMNS, linesOf, type Column, type Line } from "./table";

/** GitHub takes 65,536 characters. The rest is room for a marker or a link. */
const MOST_BYTES = 65_000;

/** How much of each part is shown. */
interface Detail {
  readonly sql: number;
  readonly names: number;
  readonly rows: number;
  /** With a number, each kind of hazard is one line that names so many of its subjects. */
  readonly subjects?: number;
}

/** From the most detail to the least. The first with which the comment fits is used. */
function* details(): Generator<Detail> {
  const halving = (from: number): number[] =>
    from < 1 ? [0] : [from, ...halving(Math.floor(from / 2))];
  yield { sql: Infinity, names: 12, rows: Infinity };
  for (const sql of halving(400)) yield { sql, names: 12, rows: Infinity };
  for (const rows of [Infinity, 256, 128, 64, 32]) yield { sql: 0, names: 3, rows };
  for (const rows of halving(32)) yield { sql: 0, names: 3, rows, subjects: Infinity };
  for (const subjects of halving(2048))
    yield { sql: 0, names: 3, rows: 0, subjects: Math.max(subjects, 1) };
}

function leftOut(count: number, noun: string): string[] {
  return count > 0
    ? [`_${counted(count, noun)} left out to fit. \`--format text\` shows all._`]
    : [];
}

/** When hazards must be shortened, a kind that has no more than this many is shortened last. */
const FEW_HAZARDS = 10;

function hazardLine({ name, message }: Hazard): string {
  return `> - **${name}**: ${sentence(message)}`;
}

function shortHazardLines(hazards: readonly Hazard[], subjects: number): string[] {
  return [...groupBy(hazards, ({ name }) => name)].flatMap(([name, all]) => {
    if (all.length <= FEW_HAZARDS && subjects === Infinity) return all.map(hazardLine);
    const names = unique(all.map(({ subject }) => subject)).map(code);
    return [`> - **${name}** (${all.length}): ${someOf(names, subjects)}`];
  });
}

function tableBlock(
  lines: readonly ((style: TextStyle) => Line)[],
  { names, rows }: Detail,
): string[] {
  // No row is shorter than this, so more of them cannot fit.
  const shown = lines
    .slice(0, Math.min(rows, MOST_BYTES / 40))
    .map((line) => line({ name: code, text: prose, mostNames: names }));
  const columns = COLUMNS.filter((column) => shown.some((line) => line[column].length > 0));
  const cell = (line: Line, column: Column): string => {
    const content = line[column].join("<br>");
    return column === "Change"
      ? `${line.change === "gain" ? "🟢" : "🔴"}&nbsp;${content}`
      : content;
  };
  const table = [
    columns,
    columns.map(() => "---"),
    ...shown.map((line) => columns.map((it) => cell(line, it))),
  ];
  return [
    ...(shown.length > 0 ? [table.map((cells) => `| ${cells.join(" | ")} |`).join("\n")] : []),
    ...leftOut(lines.length - shown.length, "row"),
  ];
}

function listBlock(title: string, items: readonly string[], { rows }: Detail): string[] {
  if (items.length === 0) return [];
  const list = items.slice(0, rows).map((item) => `- ${sentence(item)}`);
  return [
    `#### ${title}`,
    ...(list.length > 0 ? [list.join("\n")] : []),
    ...leftOut(items.length - list.length, "line"),
  ];
}

function sqlBlock(script: readonly string[], { sql }: Detail): string[] {
  if (script.length === 0) return [];
  const shown = script.slice(0, sql);
  return [
    `<details><summary>SQL (${counted(statementCount(script), "statement")})</summary>`,
    // Each line begins as SQL does, so none can close the fence.
    ...(shown.length > 0 ? [["```sql", ...shown, "```"].join("\n")] : []),
    ...leftOut(script.length - shown.length, "line"),
    "</details>",
  ];
}

/** A pull request's comment. To fit, it gives up SQL, then names, then rows, and never a hazard. */
export function markdownOf(report: AccessReport): string {
  const [own, drift] = [linesOf(report, false), linesOf(report, true)];
  const { sql, driftSql } = scriptsOf(report);
  const inFull = report.hazards.map(hazardLine);
  const mayFitInFull = Buffer.byteLength(inFull.join("\n")) < MOST_BYTES;
  let markdown = "";
  for (const detail of details()) {
    const { subjects } = detail;
    if (subjects === undefined && !mayFitInFull) continue;
    const hazards = subjects === undefined ? inFull : shortHazardLines(report.hazards, subjects);
    const repairs = [...tableBlock(drift, detail), ...sqlBlock(driftSql, detail)];
    const blocks = [
      `**Database access:** ${report.summary}`,
      ...(hazards.length > 0 ? [["> [!WARNING]", ...hazards].join("\n")] : []),
      ...tableBlock(own, detail),
      ...sqlBlock(sql, detail),
      ...listBlock("Later", report.later, detail),
      ...(repairs.length > 0
        ? ["#### Drift", "Not part of this change, but the same `up` repairs it.", ...repairs]
        : []),
      ...listBlock("Notes", report.notes, detail),
    ];
    markdown = `${blocks.join("\n\n")}\n`;
    if (Buffer.byteLength(markdown) <= MOST_BYTES) break;
  }
  return markdown;
}
