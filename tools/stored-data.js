// Usage: node tools/stored-data.js test/promises/format-N
// Runs that folder's program.ts, and records the server and the stack's state beside it.
const fs = require("node:fs");
const path = require("node:path");
const { startServer } = require("./postgres/server");
const { inheritedEnvironment } = require("./pulumi/environment");
const { createStack } = require("./pulumi/stack");
const { run } = require("./run");

/** Old enough for any pg_dumpall that Debian or Homebrew ships. */
const VERSION = 14;

/** The host and port are outputs, so the stack knows a fixed address and dials a tunnel. */
function stackOn(server, folder) {
  const { host, port, user, password } = server.admin;
  const servers = {
    default: { host: "db.test", user, password, sslMode: "disable", tunnel: { host, port } },
  };
  const program = fs.readFileSync(path.join(folder, "program.ts"), "utf8");
  return createStack({ program, env: { PGACCESS_SERVERS: JSON.stringify(servers) } });
}

function asSuperuser(server, program, args) {
  const { user, password } = server.superuser;
  return run(program, args, {
    env: { ...inheritedEnvironment(), ...server.env, PGUSER: user, PGPASSWORD: password },
  });
}

/** A server and a stack as the folder recorded them. The caller stops and disposes of them. */
async function restore(server, folder) {
  await asSuperuser(server, "psql", [
    "-X",
    "-q",
    "-v",
    "ON_ERROR_STOP=1",
    "-f",
    path.join(folder, "server.sql"),
  ]);
  const stack = await stackOn(server, folder);
  const { version, deployment } = JSON.parse(
    fs.readFileSync(path.join(folder, "state.json"), "utf8"),
  );
  await stack.importState({
    version,
    deployment: { ...(await stack.exportState()).deployment, ...deployment },
  });
  return stack;
}

async function record(folder) {
  const server = await startServer({ version: VERSION });
  const stack = await stackOn(server, folder);
  try {
    const { ok, output } = await stack.up({ env: { PGACCESS_ACTOR: "fixture" } });
    if (!ok) throw new Error(output);
    const dump = await asSuperuser(server, "pg_dumpall", []);
    const isNoise = /^(--|\\(un)?restrict|$)|^(CREATE|ALTER) ROLE (admin|postgres|rds_iam)\b/;
    // A newer pg_dumpall writes this option, which the server does not know.
    const lines = dump
      .replaceAll(" LOCALE_PROVIDER = libc", "")
      .split("\n")
      .filter((line) => !isNoise.test(line));
    fs.writeFileSync(path.join(folder, "server.sql"), `${lines.join("\n")}\n`);
    const { version, deployment } = await stack.exportState({ showSecrets: true });
    const withoutPaths = (key, value) =>
      ["sourcePosition", "stackTrace"].includes(key) ? undefined : value;
    const state = { version, deployment: { resources: deployment.resources } };
    fs.writeFileSync(
      path.join(folder, "state.json"),
      `${JSON.stringify(state, withoutPaths, 2)}\n`,
    );
  } finally {
    await Promise.all([stack.dispose(), server.stop()]);
  }
}

if (require.main === module) record(path.resolve(process.argv[2]));

module.exports = { restore, VERSION };
