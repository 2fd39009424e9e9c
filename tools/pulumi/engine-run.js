const { spawn } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { readJsonLines } = require("../json-lines");
const { signal } = require("../processes");
const { collect } = require("../run");
const { summarize } = require("./events");

/** Starts one preview, up, refresh or destroy, in a process group of its own. */
function startEngine({ cli, args, program, cwd, env, scratch, onOutput }) {
  const directory = fs.mkdtempSync(path.join(scratch.directory, "run-"));
  const eventLog = path.join(directory, "events");
  const pluginPids = path.join(directory, "plugins");
  const child = spawn(
    process.execPath,
    [require.resolve("./program-host"), program, cli, ...args, `--event-log=${eventLog}`],
    {
      cwd,
      env: { ...env, PGACCESS_PLUGIN_PIDS: pluginPids },
      detached: true,
      stdio: ["ignore", "pipe", "pipe"],
    },
  );
  scratch.guard(child, { signal: "SIGKILL", group: true });

  function kill() {
    for (const pid of [-child.pid, ...readJsonLines(pluginPids)]) signal(pid, "SIGKILL");
  }
  child.on("exit", (_code, killedBy) => killedBy && kill());

  const result = collect(child, onOutput).then(({ ok, signal, output, stdout, stderr }) => {
    return { ok, signal, output, stdout, stderr, ...summarize(readJsonLines(eventLog)) };
  });
  return { pid: child.pid, kill, result };
}

module.exports = { startEngine };
