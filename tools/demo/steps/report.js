const assert = require("node:assert/strict");
const { execFileSync } = require("node:child_process");
const path = require("node:path");
const { bin } = require("../../../package.json");
const { checkout } = require("../../checkout");
const { succeeded } = require("../engine");
const { say, show } = require("../terminal");

const ANCHOR = '  read: [{ database: orders.name, reason: "developer" }],\n';
const ADDED = '  write: [{ database: orders.name, reason: "refunds" }],';

module.exports = {
  title: "A pull request, and what its reviewer reads",
  async run({ server, stack, source }) {
    say("A pull request adds one line to alice:");
    say();
    show([`+${ADDED}`]);
    stack.setProgram(source.replace(ANCHOR, `${ANCHOR}${ADDED}\n`));
    const { stdout: input } = await succeeded(stack.preview({ json: true }));
    stack.setProgram(source);

    say();
    say("pulumi preview --json | pgaccess report");
    say();
    const args = [path.join(checkout, bin.pgaccess), "report", "--format", "text"];
    const report = execFileSync(process.execPath, args, {
      input,
      env: server.env,
      encoding: "utf8",
    });
    show(report.trimEnd().split("\n"));
    assert.match(
      report,
      /\+ alice\n.*\n +gains +INSERT, UPDATE, DELETE on /,
      "The report missed the change.",
    );
  },
};
