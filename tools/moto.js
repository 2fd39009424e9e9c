const { spawn } = require("node:child_process");
const path = require("node:path");
const { setTimeout: sleep } = require("node:timers/promises");
const { longStep } = require("./announce");
const { cached } = require("./cache");
const { freePort } = require("./free-port");
const { run } = require("./run");
const { createScratch } = require("./scratch");

const VERSION = "5.2.5";
const START_TIMEOUT_MS = 180_000;

/** The Python of a venv that has moto. The extra `server` would bring every service's needs. */
async function motoPython() {
  const venv = await cached(`moto-${VERSION}`, (target) =>
    longStep("Installing moto from PyPI", "once", async () => {
      await run("python3", ["-m", "venv", target]);
      const packages = [`moto==${VERSION}`, "flask", "flask-cors"];
      await run(path.join(target, "bin/python"), ["-m", "pip", "install", "--quiet", ...packages]);
    }),
  );
  return path.join(venv, "bin/python");
}

/** Starts moto, a stand-in for AWS's APIs, on loopback. */
async function startMoto() {
  const python = await motoPython();
  const scratch = createScratch("moto");
  const port = await freePort();
  const child = spawn(python, ["-m", "moto.server", "-H", "127.0.0.1", "-p", String(port)], {
    cwd: scratch.directory,
    env: { HOME: scratch.directory, AWS_EC2_METADATA_DISABLED: "true" },
    stdio: ["ignore", "ignore", "pipe"],
  });
  scratch.guard(child, { signal: "SIGKILL" });
  let log = "";
  child.stderr.setEncoding("utf8").on("data", (text) => (log += text));
  const ended = new Promise((resolve) => child.on("error", resolve).on("exit", resolve));
  async function stop() {
    child.kill("SIGKILL");
    await ended;
    await scratch.remove();
  }

  const deadline = performance.now() + START_TIMEOUT_MS;
  while (!log.includes("Running on")) {
    if (child.exitCode !== null || performance.now() > deadline) {
      await stop();
      throw new Error(`moto did not start:\n${log}`);
    }
    await sleep(200);
  }
  return { url: `http://127.0.0.1:${port}`, stop };
}

module.exports = { motoPython, startMoto };
