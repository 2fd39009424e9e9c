const fs = require("node:fs");
const path = require("node:path");
const { checkout } = require("../checkout");
const { fleetOf, withServer } = require("./fleet");
const { race, timed } = require("./measure");
const { USUAL, wavesOf } = require("./scaling");
const { migrate } = require("./services");

/** A preview in which some users get write access to the first few databases. */
function previewOf(users, databases) {
  const added = databases.map((database) => ({ database, reason: "release" }));
  const steps = users.map(({ id, inputs, outs }) => {
    const urn = inputs.__source;
    return {
      op: "update",
      urn,
      oldState: { urn, id, inputs, outputs: outs },
      newState: { urn, inputs: { ...inputs, write: [...inputs.write, ...added] } },
    };
  });
  return JSON.stringify({ steps, changeSummary: { update: steps.length } });
}

/** `pgaccess report` against `pgaccess sync --dry-run`, which reads and plans the same server. */
function review({ runs, directory, record }) {
  return withServer(async (server) => {
    const run = (...args) => timed([[process.execPath, ...args]], { env: server.env, directory });
    const fleet = fleetOf(USUAL);
    const state = path.join(directory, "resources.json");
    fs.writeFileSync(state, JSON.stringify(wavesOf(fleet)));
    await run(require.resolve("./own-run"), "up", state);
    await migrate(server, fleet);

    const cli = path.join(checkout, require("../../package.json").bin.pgaccess);
    const users = JSON.parse(fs.readFileSync(state, "utf8")).slice(-USUAL.users);
    const reportOn = (changed, databases) => {
      const file = path.join(directory, `preview-${changed}.json`);
      fs.writeFileSync(
        file,
        previewOf(users.slice(0, changed), fleet.databases.slice(0, databases)),
      );
      return () => run(cli, "report", "--fail-on", "unknown", file);
    };
    const against = "sync --dry-run";
    await run(cli, "sync");
    const reports = {
      "report, one user": reportOn(1, 1),
      "report, every user": reportOn(USUAL.users, 5),
    };
    const results = await race(
      { [against]: () => run(cli, "sync", "--dry-run"), ...reports },
      runs,
    );
    const ratios = Object.keys(reports).map((tool) => ({ tool, against, target: 2 }));
    record({ work: "A pull request's report", results, ratios });
  });
}

module.exports = { review };
