import { oneLine } from "../util/messages";
import type { TextStyle } from "./phrases";
import type { AccessReport } from "./report";
import { scriptsOf } from "./scripts";
import { linesOf, type Line } from "./table";

const STYLE: TextStyle = {
  name: (name) => (/^[\w.$-]+$/.test(name) ? name : `"${oneLine(name)}"`),
  text: oneLine,
  mostNames: Infinity,
};

/** A few short lines for each row: a table of six columns does not fit a terminal. */
function paragraphOf({ change, Who, Change, What, Where, Until, Why }: Line): string[] {
  const field = (label: string, lines: readonly string[]): string[] =>
    lines.map((line, index) => `    ${(index === 0 ? label : "").padEnd(7)}${line}`);
  return [
    `${change === "gain" ? "+" : "-"} ${Who[0] ?? ""}`,
    ...Who.slice(1).map((line) => `    ${line}`),
    ...field(Change.join(), What),
    ...field("where", [Where.join(" ")]),
    ...field("until", Until),
    ...field("why", Why),
  ];
}

/** For a terminal or a log. Nothing is cut. */
export function textOf(report: AccessReport): string {
  const rows = (drift: boolean): string[] =>
    linesOf(report, drift).flatMap((line) => paragraphOf(line(STYLE)));
  const { sql, driftSql } = scriptsOf(report);
  const sections: [string, readonly string[]][] = [
    ["Hazards", report.hazards.map(({ name, message }) => `${name}: ${oneLine(message)}`)],
    ["Access", rows(false)],
    ["SQL", sql],
    ["Later", report.later],
    ["Drift, which the same up repairs", rows(true)],
    ["SQL for the drift", driftSql],
    ["Notes", report.notes.map(oneLine)],
  ];
  const blocks = sections
    .filter(([, lines]) => lines.length > 0)
    .map(([title, lines]) => [title, ...lines].join("\n  "));
  return `${[report.summary, ...blocks].join("\n\n")}\n`;
}
