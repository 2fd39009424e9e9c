const fs = require("node:fs");
const path = require("node:path");
const { LEVELS } = require("../../dist/provider/spec/levels");
const { serviceOwner, serviceRole } = require("../../dist/provider/spec/service");
const { fleetOf, withServer } = require("./fleet");
const { race, timed } = require("./measure");
const { membersOf, migrate } = require("./services");

const USUAL = { databases: 50, tables: 200, users: 200 };

/** The inputs that 50 services and a team hand the provider, in the order that they can be made. */
function wavesOf(fleet) {
  const inputs = (kind, args) => ({
    ...args,
    __source: `urn:pulumi:dev::bench::pulumi-nodejs:dynamic/pgaccess:${kind}::${args.name}`,
  });
  const services = fleet.databases.map((name) => ({ database: name, user: name, shared: false }));
  return [
    services.map((it) => inputs("User", serviceOwner(it))),
    services.map(({ database }) => inputs("Database", { name: database, owner: database })),
    ...LEVELS.map((level) => services.map((it) => inputs("CustomRole", serviceRole(it, level)))),
    Object.entries(membersOf(fleet)).map(([name, access]) => inputs("User", { name, ...access })),
  ];
}

function previewAt(size, { runs, directory }) {
  return withServer(async (server) => {
    const fleet = fleetOf(size);
    const file = path.join(directory, "resources.json");
    fs.writeFileSync(file, JSON.stringify(wavesOf(fleet)));
    const ownRun = (mode) =>
      timed([[process.execPath, require.resolve("./own-run"), mode, file]], {
        env: server.env,
        directory,
      });
    await ownRun("up");
    await migrate(server, fleet);
    return (await race({ preview: () => ownRun("preview") }, runs)).preview;
  });
}

/** The provider's own share of a preview with no changes, as each dimension grows tenfold. */
async function scaling(bench) {
  const against = "the usual size";
  const results = { [against]: await previewAt(USUAL, bench) };
  const ratios = [];
  for (const [dimension, usual] of Object.entries(USUAL)) {
    const tool = `ten times the ${dimension}`;
    results[tool] = await previewAt({ ...USUAL, [dimension]: usual * 10 }, bench);
    for (const measure of ["seconds", "megabytes"])
      ratios.push({ tool, against, measure, target: 12 });
  }
  bench.record({ work: "A preview without the engine", results, ratios });
}

module.exports = { scaling, USUAL, wavesOf };
