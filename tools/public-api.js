// Usage: node tools/public-api.js   rewrites test/promises/public-api.txt
const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const ts = require("typescript");
const { exports: entries, bin } = require("../package.json");
const { checkout } = require("./checkout");

const REPORT = path.join(checkout, "test/promises/public-api.txt");
const DIST = path.join(checkout, "dist") + path.sep;

/** Its fields are public, but the descriptors that they come from are not. */
const isPerKind = (declaration) => declaration.name?.text === "ObjectFields";

/** What each entry point exports, and every declaration of ours that those lead to. */
function publicDeclarations() {
  const files = Object.entries(entries)
    .filter(([name, file]) => name !== "./provider" && file.endsWith(".js"))
    .map(([name, file]) => [name, path.join(checkout, file.replace(/\.js$/, ".d.ts"))]);
  const options = { module: ts.ModuleKind.Node16, types: [], lib: ["lib.es5.d.ts"] };
  const host = ts.createCompilerHost(options);
  const { getSourceFile } = host;
  // Other packages' types take long to load, and only their names are reported.
  host.getSourceFile = (file, ...rest) =>
    file.startsWith(DIST) || file.endsWith("lib.es5.d.ts")
      ? getSourceFile(file, ...rest)
      : undefined;
  const program = ts.createProgram(
    files.map(([, file]) => file),
    options,
    host,
  );
  const checker = program.getTypeChecker();
  const declarations = new Set();
  const follow = (symbol) => {
    const target = symbol?.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    for (const node of target?.declarations ?? []) {
      const statement = ts.isVariableDeclaration(node) ? node.parent.parent : node;
      if (!statement.parent?.fileName?.startsWith(DIST) || declarations.has(statement)) continue;
      declarations.add(statement);
      visit(statement);
    }
  };
  const visit = (node) => {
    if (ts.isIdentifier(node)) follow(checker.getSymbolAtLocation(node));
    if (ts.isMappedTypeNode(node) && isPerKind(node.parent)) visit(node.type);
    else ts.forEachChild(node, visit);
  };
  const exported = files.map(([name, file]) => {
    const symbols = checker.getExportsOfModule(
      checker.getSymbolAtLocation(program.getSourceFile(file)),
    );
    symbols.forEach(follow);
    return `${name} exports ${symbols
      .map((symbol) => symbol.name)
      .sort()
      .join(", ")}`;
  });
  const perKind = [...declarations].find(isPerKind);
  const fields = checker.getTypeAtLocation(perKind).getProperties();
  exported.push(`ObjectFields has ${fields.map(({ name }) => name).join(", ")}`);
  return { exported, declarations: [...declarations] };
}

function commands() {
  const help = (...args) =>
    execFileSync(process.execPath, [
      path.join(checkout, bin.pgaccess),
      ...args,
      "--help",
    ]).toString();
  const names = help()
    .split("Commands:")[1]
    .split("Example")[0]
    .match(/(?<=^ {2})[a-z-]+/gm);
  return [[], ...names.filter((name) => name !== "help").map((name) => [name])].flatMap((words) => {
    const text = help(...words);
    const flags = text.match(/(?<=^ {2})-\S+(?: \S+)*/gm);
    return [/^Usage: (.*)/.exec(text)[1], ...flags.map((flag) => `    ${flag}`)];
  });
}

function typeTokens() {
  const sources = fs
    .readdirSync(path.join(checkout, "components"), { recursive: true })
    .filter((file) => file.endsWith(".ts"))
    .map((file) => fs.readFileSync(path.join(checkout, "components", file), "utf8"));
  const components = new Set(sources.join().match(/pgaccess:(index|aws|kubernetes):\w+/g));
  const { ClaimResource } = require(path.join(DIST, "provider/resources/claim-resource"));
  const resources = Object.values(require(DIST))
    .filter((it) => it.prototype instanceof ClaimResource)
    .map(({ name }) => `pulumi-nodejs:dynamic/pgaccess:${name}`);
  return [...components, ...resources].sort();
}

/** All that a program or a script can depend on, as text. */
function publicApi() {
  const { exported, declarations } = publicDeclarations();
  const printer = ts.createPrinter({ removeComments: true });
  const printed = declarations
    .map((node) => printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()))
    .map((text) => text.replace(/^(export )?(declare )?/, "").replace(/^ +private .*\n/gm, ""))
    .sort();
  const paths = `Entry points: ${Object.keys(entries).join(" ")}`;
  return `${[[paths, ...exported], typeTokens(), commands(), printed].map((lines) => lines.join("\n")).join("\n\n")}\n`;
}

if (require.main === module) fs.writeFileSync(REPORT, publicApi());

module.exports = { publicApi, publicDeclarations, REPORT };
