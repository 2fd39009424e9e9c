const { spawn } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");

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

function findOnPath(program) {
  return (process.env.PATH ?? "")
    .split(path.delimiter)
    .map((directory) => path.resolve(directory, program))
    .find((candidate) => fs.existsSync(candidate) && fs.statSync(candidate).isFile());
}

module.exports = { collect, findOnPath, run };
