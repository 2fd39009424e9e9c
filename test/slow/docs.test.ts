import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { buildIfStale } from "../../tools/build";
import { checkout } from "../../tools/checkout";
import { typeErrors } from "../support/type-errors";

const PAGES = readdirSync(join(checkout, "docs"))
  .filter((name) => name.endsWith(".md"))
  .map((name) => `docs/${name}`);
const ALL = ["README.md", "CONTRIBUTING.md", ...PAGES];
const read = (page) => readFileSync(join(checkout, page), "utf8");
const prose = (page) => read(page).replace(/^(`{3,})[^]*?^\1$/gm, "");

test("each TypeScript snippet type-checks", async () => {
  await buildIfStale();
  const snippets = ALL.flatMap((page) =>
    [...read(page).matchAll(/^```ts\n([^]*?)^```/gm)].map(([, text], index) => [
      `${page.replace(/\W/g, "-")}-${index + 1}`,
      `${text}\nexport {};`,
    ]),
  );
  expect(snippets.length).toBeGreaterThan(10);
  expect(typeErrors(Object.fromEntries(snippets))).toEqual([]);
}, 600_000);

test("each link leads to a file, and to a heading there", () => {
  const anchorsOf = (page) =>
    [...prose(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = ALL.flatMap((page) =>
    [...prose(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].flatMap(
      ([link, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page;
        const isThere =
          existsSync(join(checkout, target)) && (!anchor || anchorsOf(target).includes(anchor));
        return isThere ? [] : [`${page}: ${link}`];
      },
    ),
  );
  expect(broken).toEqual([]);
});

test("the README is short, and lists every page", () => {
  expect(read("README.md").split("\n").length).toBeLessThan(150);
  expect(PAGES.filter((page) => !read("README.md").includes(`(${page})`))).toEqual([]);
});
