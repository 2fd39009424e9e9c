const { spawn } = require("node:child_process");

/** Collects what a child prints until it has ended. `output` is both streams, as they arrived. */
function collect(child, onOutput) {
  const result = { stdout: "", stderr: "", output: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream]?.setEncoding("utf8").on("data", (text) => {
      result[stream] += text;
      result.output += text;
      onOutput?.(text);
    });
  }
  return new Promise((resolve, reject) => {
    child.on("error", reject);
    child.on("close", (code, signal) => resolve({ ok: code === 0, code, signal, ...result }));
  });
}

/** Runs a command and returns its stdout. If it fails, the error holds all that it printed. */
async function run(command, args, options = {}) {
  const result = await collect(
    spawn(command, args, { stdio: ["ignore", "pipe", "pipe"], ...options }),
  );
  if (!result.ok) {
    const status = result.signal ?? `exit code ${result.code}`;
    throw new Error(`${command} ${args.join(" ")} failed (${status})\n${result.output}`.trim());
  }
  return result.stdout;
}

module.exports = { collect, run };
