import { readFileSync } from "node:fs";
import ts from "typescript";
import { ALL_KINDS } from "../../provider/spec/object-kinds";
import { buildIfStale } from "../../tools/build";
import { publicApi, publicDeclarations, REPORT } from "../../tools/public-api";

beforeAll(buildIfStale, 600_000);

// A line may be added, by `node tools/public-api.js`. One that was released may never go.
test("the public API is the one that is checked in", () => {
  expect(publicApi()).toBe(readFileSync(REPORT, "utf8"));
});

test("no zod type shows in it", () => {
  const texts = publicDeclarations().declarations.map((node) => node.getText(node.getSourceFile()));
  expect(texts.length).toBeGreaterThan(30);
  expect(texts.filter((text) => /\bz\.|zod/.test(text))).toEqual([]);
});

test("every optional arg documents its default", () => {
  const args = publicDeclarations()
    .declarations.filter(ts.isInterfaceDeclaration)
    .filter(({ name }) => /Args$|Spec$|Options$|Limits?$|^OnServer$/.test(name.text))
    .flatMap(({ name, members }) => members.map((member) => ({ owner: name.text, member })));
  expect(args.length).toBeGreaterThan(100);
  const undocumented = args.filter(
    ({ member }) =>
      member.questionToken && !/\bdefault\b/i.test(member.getFullText(member.getSourceFile())),
  );
  expect(undocumented.map(({ owner, member }) => `${owner}.${member.name.text}`)).toEqual([]);
});

test("each kind's field in GrantSpec has the documentation of its descriptor", () => {
  const file = require.resolve("../../dist/provider/resources/args.d.ts");
  const program = ts.createProgram(
    [file, require.resolve("../../dist/provider/spec/object-kinds.d.ts")],
    {
      noResolve: true,
      lib: ["lib.es5.d.ts"],
      types: [],
    },
  );
  const checker = program.getTypeChecker();
  const spec = program.getSourceFile(file).statements.find((it) => it.name?.text === "GrantSpec");
  const type = checker.getTypeAtLocation(spec);
  const docsOf = (field) =>
    ts.displayPartsToString(type.getProperty(field)?.getDocumentationComment(checker));
  expect(docsOf("language")).toBe("Trusted languages. Default: none.");
  expect(ALL_KINDS.filter((kind) => !docsOf(kind).includes("Default: "))).toEqual(["column"]);
});
