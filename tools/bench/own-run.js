// Usage: node own-run.js up|preview FILE
// Drives the lifecycle with no engine. `up` turns FILE's waves of inputs into state, in place.
const fs = require("node:fs");
const { Lifecycle } = require("../../dist/provider/resources/lifecycle");

async function up(lifecycle, waves) {
  const state = [];
  for (const wave of waves) {
    const create = async (inputs) => ({ inputs, ...(await lifecycle.create(inputs)) });
    state.push(...(await Promise.all(wave.map(create))));
  }
  return state;
}

async function preview(lifecycle, state) {
  for (const { id, inputs, outs } of state) {
    await lifecycle.check(inputs, { ...inputs, __preview: true });
    if ((await lifecycle.diff(id, outs, inputs)).changes)
      throw new Error(`${inputs.name} differs.`);
  }
}

async function main([mode, file]) {
  const lifecycle = new Lifecycle({ env: process.env, print: console.error });
  const given = JSON.parse(fs.readFileSync(file, "utf8"));
  if (mode === "up") fs.writeFileSync(file, JSON.stringify(await up(lifecycle, given)));
  else await preview(lifecycle, given);
  await lifecycle.close();
}

main(process.argv.slice(2));
