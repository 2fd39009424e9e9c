import { join } from "node:path";
import ts from "typescript";

const CHECKOUT = join(__dirname, "../..");

/** The compiler's complaints about some programs, each as a file of its own, against the built types. */
export function typeErrors(programs: Record<string, string>): string[] {
  const options = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.Node16,
    types: ["node"],
  };
  const files = new Map(
    Object.entries(programs).map(([name, text]) => [join(CHECKOUT, "test", `${name}.ts`), text]),
  );
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (path) => files.get(path) ?? readFile(path);
  const program = ts.createProgram([...files.keys()], options, host);
  return [...files.keys()]
    .flatMap((path) => ts.getPreEmitDiagnostics(program, program.getSourceFile(path)))
    .map(
      ({ file, messageText }) =>
        `${file?.fileName}: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`,
    );
}
