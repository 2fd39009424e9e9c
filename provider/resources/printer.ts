import type { Plan } from "../plan/plan";
import { doubtsOf, scriptOf, withoutSecret } from "../plan/sql/describe";
import { summaryOf } from "../plan/sql/summary";
import { unique } from "../util/collections";
import { named, UserError } from "../util/messages";

const INDENT = "\n    ";

/** What the provider says. The engine shows it line by line, so each block carries its label. */
export class Printer {
  private readonly said = new Set<string>();

  /** `sql` is the stack config `pgaccess:sql`. */
  constructor(
    private readonly print: (text: string) => void,
    private readonly sql = "summary",
  ) {}

  checkConfig(): void {
    if (["summary", "all", "none"].includes(this.sql)) return;
    throw new UserError(
      `The stack config pgaccess:sql is ${named(this.sql)}. Set it to summary, all or none.`,
    );
  }

  /** True the first time that it is asked about a text. */
  isNews(text: string): boolean {
    return !this.said.has(text) && Boolean(this.said.add(text));
  }

  block(label: string, lines: readonly string[]): void {
    if (lines.length === 0) return;
    this.print([`${label}:`, ...lines].join(INDENT));
  }

  warnings(label: string, warnings: readonly string[]): void {
    this.block(label, warnings.map(warningLine));
  }

  notes(label: string, { notes, warnings }: Record<"notes" | "warnings", readonly string[]>): void {
    this.block(label, [...notes.map((note) => `-- note: ${note}`), ...warnings.map(warningLine)]);
  }

  plan(label: string, { statements, problems }: Plan, warnings: readonly string[]): void {
    const doubts = statements.flatMap(doubtsOf);
    const notes = problems.map(({ severity, message }) =>
      severity === "missing-role"
        ? `-- note: ${message} Unless this run creates it first, the run fails.`
        : warningLine(message),
    );
    const shown = this.sql === "none" ? [] : statements.map(withoutSecret);
    const summary = this.sql === "summary" ? summaryOf(shown) : undefined;
    const lines = [
      ...scriptOf(summary?.rest ?? shown),
      ...unique([...notes, ...[...doubts, ...warnings].map(warningLine)]),
    ];
    if (summary) this.print([`${label}: ${summary.line}`, ...lines].join(INDENT));
    else this.block(label, lines);
  }
}

function warningLine(message: string): string {
  return `-- warning: ${message}`;
}
