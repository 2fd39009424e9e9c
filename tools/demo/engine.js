const { say, show } = require("./terminal");

const SIGNS = { create: "+", update: "~", delete: "-" };
const LABEL = /^( *)(Database|User|CustomRole|Grant) ".*":$/;

/** The result of an engine run. A failure ends the demo, with all that the engine printed. */
async function succeeded(run) {
  const result = await run;
  if (!result.ok) throw new Error(result.output);
  return result;
}

/** The provider's blocks, without the engine's progress lines around them. */
function blocksIn(output) {
  const lines = [];
  let margin;
  for (const line of output.split("\n")) {
    const label = LABEL.exec(line);
    if (label) margin = label[1];
    else if (!line.startsWith(`${margin}    `)) margin = undefined;
    if (margin !== undefined) lines.push(line.slice(margin.length).replace(/^ {4}/, "  "));
  }
  return lines;
}

/** Runs a preview, prints its SQL, and returns those lines. */
async function showPreview(stack, options) {
  const lines = blocksIn((await succeeded(stack.preview(options))).stdout);
  show(lines);
  return lines;
}

/** Runs an up, and prints the resources that it changed. */
async function showUp(stack) {
  const result = await succeeded(stack.up());
  const changed = result.steps.filter(({ op, type }) => op in SIGNS && !type.startsWith("pulumi:"));
  show(changed.map(({ op, type, name }) => `${SIGNS[op]} ${type.split(":").at(-1)} ${name}`));
  say();
  return result;
}

module.exports = { showPreview, showUp, succeeded };
