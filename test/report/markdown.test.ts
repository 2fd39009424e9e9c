import fc from "fast-check";
import { marked } from "marked";
import { markdownOf } from "../../provider/report/markdown";
import { HAZARDS } from "../../provider/report/report";
import { named, oneLine } from "../../provider/util/messages";

const row = (role, reason) => ({
  change: "gain",
  drift: false,
  roles: [role],
  login: true,
  via: [],
  database: "orders",
  items: [{ kind: "table", privileges: ["SELECT"], schema: "public", names: ["t"] }],
  reasons: [reason],
  incidental: false,
});

const reportWith = ({ changes = [], sql = [], hazards = [], notes = [] }) => ({
  summary: "Summary.",
  hazards,
  later: [],
  notes,
  servers: [{ server: "default", changes, sql, driftSql: [] }],
});

const ENTITIES = { lt: "<", gt: ">", amp: "&", quot: '"' };
const textOf = (html) =>
  html
    .replace(/<[^>]*>/g, "")
    .replace(/&(?:#(\d+)|(\w+));/g, (_, code, name) => ENTITIES[name] ?? String.fromCharCode(code));

function expectOnlyText(words: string) {
  const message = `${named(words)} says ${oneLine(words)}.`;
  const hazards = [{ name: "unknown", subject: words, message }];
  const html = marked.parse(markdownOf(reportWith({ changes: [row(words, words)], hazards })), {
    async: false,
  });

  const tags = new Set([...html.matchAll(/<\/?([^>]*)>/g)].map(([, tag]) => tag));
  const ours = "p strong blockquote ul li code table thead tbody tr th td".split(" ");
  expect([...tags].filter((tag) => !ours.includes(tag))).toEqual([]);
  const cells = [...html.matchAll(/<td>(.*?)<\/td>/g)].map(([, cell]) => textOf(cell));
  expect(cells).toHaveLength(6);
  expect([cells[0], cells[5].trim()]).toEqual([oneLine(words), oneLine(words).trim()]);
  // GitHub makes mentions, references, formulas and emoji of what stands outside code.
  expect(textOf(html.replace(/<code>.*?<\/code>/g, " "))).not.toMatch(/[@#$]|:[a-z]+:/);
}

test.each([
  "<img src=x onerror=alert(1)>",
  "a | b",
  "a \\| b\\",
  "`x` and ``` y",
  "@everyone, see #1 :smile:",
  "=1+1",
  "[x](https://example.com) www.example.com kim@example.com",
  "**bold** _it_ ~~gone~~ $x$ &amp;",
  "line\n\n# Heading\r\n</details><!--",
  'say "hi" \u202e',
])("%j stays text", expectOnlyText);

test("any mix of Markdown's marks stays text", () => {
  const unit = fc.constantFrom(..."`|\\<>*_[]()!&#@~$\"' \n:/.-a1", "www.", "http://", "</code>");
  const words = fc.string({ unit, minLength: 1 }).filter((it) => it.trim() !== "");
  fc.assert(fc.property(words, expectOnlyText), { seed: 1, numRuns: 300 });
});

describe("a report too long for a comment", () => {
  const many = (count, make) => Array.from({ length: count }, (_, index) => make(`role_${index}`));
  const hazard = (subject) => ({
    name: "ends-connections",
    subject,
    message: `"${subject}" is deleted, so its connections are ended.`,
  });
  const sql = many(20_000, (role) => `DROP ROLE "${role}";`);
  const fitted = (parts) => {
    const markdown = markdownOf(reportWith(parts));
    expect(Buffer.byteLength(markdown)).toBeLessThanOrEqual(65_000);
    return markdown;
  };

  test("gives up SQL first", () => {
    const markdown = fitted({ sql, changes: many(200, (role) => row(role, "why")) });
    expect(markdown.match(/gains/g)).toHaveLength(200);
    expect(markdown).toContain("SQL (20000 statements)");
    expect(markdown).toContain("19600 lines left out");
  });

  test.each([500, 3000])("gives up rows, and names all %i hazards", (count) => {
    const changes = many(3000, (role) => row(role, "ü".repeat(200)));
    const markdown = fitted({ sql, changes, hazards: many(count, hazard) });
    const shown = new Set(markdown.split("\n\n")[1].match(/role_\d+/g));
    expect(shown.size).toBe(count);
    expect(markdown).toMatch(/\d+ rows left out/);
  });

  test("keeps every kind of hazard and its count, however many there are", () => {
    const hazards = HAZARDS.flatMap((name) => many(2000, (it) => ({ ...hazard(it), name })));
    const markdown = fitted({ hazards });
    for (const name of HAZARDS) expect(markdown).toContain(`**${name}** (2000)`);
  });
});
