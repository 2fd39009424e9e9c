import { join } from "node:path";
import ts from "typescript";
import { ROLE_SUFFIXES } from "../../provider/spec/service";
import { service } from "./direct-stack";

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

/** Runs a dumped program's text, and gives its resources in order, for a `DirectStack`. */
export function programOf(text: string) {
  const waves = [];
  const resource = (kind) =>
    function (name, args) {
      waves.push({ [`${kind}:${name}`]: args });
      return { name: args.name ?? name };
    };
  function ServiceDatabase(label, { name = label, user = name, password, ...args }) {
    const [{ [`User:${user}`]: owner }, ...rest] = service(name, { user, ...args });
    waves.push({ [`User:${user}`]: { ...owner, password: password || undefined } }, ...rest);
    const roles = Object.fromEntries(
      Object.entries(ROLE_SUFFIXES).map(([level, suffix]) => [level, user + suffix]),
    );
    return { name, user, roles };
  }
  const kinds = ["Database", "User", "CustomRole", "Grant"].map((kind) => [kind, resource(kind)]);
  new Function("pg", text.replace(/^import .*$/m, ""))({
    ...Object.fromEntries(kinds),
    ServiceDatabase,
  });
  return waves;
}
