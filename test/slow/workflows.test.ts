import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { globSync } from "tinyglobby";
import { goTool } from "../../tools/go-tool";

const ROOT = join(__dirname, "../..");
const EXAMPLE = "examples/pull-request-report/access-report.yml";

/** Whatever GitHub would run, and any other YAML file that has jobs. */
const workflows = globSync("**/*.{yml,yaml}", {
  cwd: ROOT,
  dot: true,
  ignore: ["**/node_modules", ".git", "dist"],
}).filter(
  (file) =>
    file.includes(".github/workflows/") || /^jobs:/m.test(readFileSync(join(ROOT, file), "utf8")),
);

let actionlint: string;
beforeAll(async () => {
  actionlint = await goTool("actionlint");
}, 900_000);

// Without the two outside linters, the result does not depend on what the machine has.
function lint(files: string[], input?: string) {
  const args = ["-shellcheck=", "-pyflakes=", "-oneline", ...files];
  const { status, stdout, stderr } = spawnSync(actionlint, args, {
    cwd: ROOT,
    input,
    encoding: "utf8",
  });
  return { status, output: stdout + stderr };
}

test("actionlint accepts every workflow in the repository", () => {
  expect(workflows).toContain(EXAMPLE);
  expect(lint(workflows)).toEqual({ status: 0, output: "" });
});

test("actionlint rejects the example with a misspelt context", () => {
  const broken = readFileSync(join(ROOT, EXAMPLE), "utf8").replace("github.token", "github.tokn");
  expect(lint(["-"], broken)).toEqual({ status: 1, output: expect.stringContaining("tokn") });
});
