import type { RunResult } from "./engine";

/** The result of a run that must succeed. If it fails, the error holds all that it printed. */
export async function succeeded(run: Promise<RunResult>): Promise<RunResult> {
  const result = await run;
  if (!result.ok) throw new Error(`The run failed:\n${result.output}`);
  return result;
}

/** What a run that must fail printed. It may show neither a stack trace nor the engine's innards. */
export async function refused(run: Promise<RunResult>): Promise<string> {
  const { ok, output } = await run;
  if (ok) throw new Error(`The run succeeded:\n${output}`);
  expect(output).not.toMatch(/^\s*at .*:\d+:\d+|node_modules|\{<nil>\}|unhandled exception/m);
  return output;
}

/** The steps that change something, sorted, as `"update User alice"`. */
export function changesOf({ steps }: RunResult): string[] {
  return steps
    .filter(({ op, type }) => op !== "same" && !type.startsWith("pulumi:"))
    .map(({ op, type, name }) => `${op} ${type.split(":").at(-1)} ${name}`)
    .sort();
}
