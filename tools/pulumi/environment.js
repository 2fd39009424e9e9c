const fs = require("node:fs");
const path = require("node:path");

// Anything by which a run could reach a real server, backend or cloud account.
const NOT_INHERITED = /^(PG|PULUMI_|AWS_)/;

const LAUNCHER = {
  name: "pulumi-nodejs",
  version: "3.0.0",
  executable: path.join(__dirname, "pulumi-resource-pulumi-nodejs"),
};

/** Makes a Pulumi home in `directory`, and returns the variables that confine the CLI to it. */
function createEnvironment({ directory, backend, plugins = [] }) {
  const home = path.join(directory, "home");
  const temporary = path.join(directory, "tmp");
  fs.mkdirSync(temporary);
  // Installed rather than put on PATH, about which the engine would warn in every run.
  for (const { name, version, executable } of [LAUNCHER, ...plugins]) {
    const folder = path.join(home, "plugins", `resource-${name}-v${version}`);
    fs.mkdirSync(folder, { recursive: true });
    fs.symlinkSync(executable, path.join(folder, `pulumi-resource-${name}`));
  }
  return {
    TMPDIR: temporary,
    PULUMI_HOME: home,
    PULUMI_BACKEND_URL: backend,
    PULUMI_CONFIG_PASSPHRASE: "throwaway",
    PULUMI_SKIP_UPDATE_CHECK: "true",
    PULUMI_IGNORE_AMBIENT_PLUGINS: "true",
    PULUMI_DISABLE_AUTOMATIC_PLUGIN_ACQUISITION: "true",
    PULUMI_DIY_BACKEND_DISABLE_CHECKPOINT_BACKUPS: "true",
    // Unlocks --event-log.
    PULUMI_DEBUG_COMMANDS: "true",
    AWS_ACCESS_KEY_ID: "made-up-key-id",
    AWS_SECRET_ACCESS_KEY: "made-up-secret",
    AWS_EC2_METADATA_DISABLED: "true",
  };
}

function inheritedEnvironment() {
  const kept = Object.entries(process.env).filter(([name]) => !NOT_INHERITED.test(name));
  const PATH = [path.dirname(process.execPath), process.env.PATH].join(path.delimiter);
  return { ...Object.fromEntries(kept), PATH };
}

module.exports = { createEnvironment, inheritedEnvironment };
