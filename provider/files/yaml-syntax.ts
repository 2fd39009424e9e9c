import { Composer, CST, Lexer, Parser, type ErrorCode, type ParsedNode } from "../libraries/yaml";
import { FILE_LIMITS, TOO_DEEP } from "./limits";

/** Throws a fault at an offset in the text. */
export type Refuse = (offset: number, message: string) => never;

export const QUOTE_IT = "If it is text, put it in single quotes.";

// The parser's own messages repeat the text at fault, which may be a password.
const CAUSES: Partial<Record<ErrorCode, string>> = {
  BAD_DQ_ESCAPE: "in double quotes a backslash starts an escape. Use single quotes",
  BAD_INDENT: "the indentation is wrong, or a bracket above is not closed",
  BAD_SCALAR_START: "a value that starts with this character needs quotes",
  BLOCK_AS_IMPLICIT_KEY:
    'a value with ": " in it needs quotes, or the next line is indented wrongly',
  MISSING_CHAR: "a quote, bracket, comma, colon, dash or space is missing here or just above",
  MULTILINE_IMPLICIT_KEY: 'a key lacks its ": ", or a line is indented wrongly',
  TAB_AS_INDENT: "the line is indented with a tab. Use spaces",
};
const OTHER_CAUSE = "check the indentation, and put quotes round a value that starts with a symbol";

/** Marks that editing and pasting leave on a line. They explain an error better than its code does. */
const PASTED: readonly [RegExp, string][] = [
  [/^(<{7}|={7}|>{7})/, "it holds the marks of a merge conflict"],
  [/^```/, "it holds a Markdown code fence. Remove that"],
  [/^\s*\/[/*]/, 'a comment starts with "#"'],
  [/\u00a0/, "the line has a no-break space. Use a plain one"],
];

// The document and the innermost value are on the parser's stack too.
const MOST_OPEN_TOKENS = FILE_LIMITS.depth + 2;

function* tokensOf(text: string, refuse: Refuse): Generator<CST.Token> {
  const parser = new Parser();
  let count = 0;
  let previous = "";
  for (const lexeme of new Lexer().lex(text)) {
    // People write the wildcard as a bare *, which to YAML is an alias with no name.
    if (lexeme === "*" && previous !== CST.SCALAR) yield* parser.next(CST.SCALAR);
    previous = lexeme;
    for (const token of parser.next(lexeme)) {
      if (token.type === "document") count = 0;
      yield token;
    }
    if (parser.stack.length > MOST_OPEN_TOKENS) refuse(parser.offset - 1, TOO_DEEP);
    if (++count > FILE_LIMITS.tokens) {
      refuse(
        parser.offset,
        `one document has more than ${FILE_LIMITS.tokens / 1e6} million tokens. Split it.`,
      );
    }
  }
  yield* parser.end();
}

/** The syntax tree of each document. No scalar is given a type, and no alias is followed. */
export function* syntaxTrees(text: string, refuse: Refuse): Generator<ParsedNode | null> {
  // Its check for repeated keys takes quadratic time.
  const composer = new Composer({ schema: "failsafe", uniqueKeys: false });
  for (const { contents, errors } of composer.compose(tokensOf(text, refuse), true, text.length)) {
    const [error] = errors;
    if (error) {
      const [offset] = error.pos;
      const [line = ""] = text.slice(text.lastIndexOf("\n", offset - 1) + 1).split("\n", 1);
      const cause =
        PASTED.find(([mark]) => mark.test(line))?.[1] ?? CAUSES[error.code] ?? OTHER_CAUSE;
      refuse(offset, `is not valid YAML or JSON: ${cause}.`);
    }
    yield contents;
  }
}
