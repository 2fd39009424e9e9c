const { spawn } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { setTimeout: sleep } = require("node:timers/promises");
const { serverAccount } = require("./account");

const START_TIMEOUT_MS = 60_000;
const STATUS_LINE = 7;

/** Starts the server's process and waits until it takes connections. */
async function startPostmaster({ binaries, dataDirectory, port, logFile, scratch }) {
  const log = fs.openSync(logFile, "a");
  const child = spawn(path.join(binaries, "postgres"), ["-D", dataDirectory, "-p", String(port)], {
    ...serverAccount,
    cwd: scratch.directory,
    detached: true,
    stdio: ["ignore", log, log],
  });
  fs.closeSync(log);
  // Unlike SIGKILL, this lets it end its backends and free its shared memory.
  scratch.guard(child, { signal: "SIGQUIT" });
  child.unref();

  let failure;
  const ended = new Promise((resolve) => {
    child.on("error", (error) => resolve((failure = error.message)));
    child.on("exit", () => resolve((failure = "it exited")));
  });

  async function stop(signal) {
    child.ref();
    child.kill(signal);
    await ended;
  }

  const deadline = performance.now() + START_TIMEOUT_MS;
  while (!isReady(dataDirectory, child.pid)) {
    if (failure || performance.now() > deadline) {
      const reason = failure ?? "it timed out";
      await stop("SIGQUIT");
      throw new Error(`PostgreSQL did not start: ${reason}\n${fs.readFileSync(logFile, "utf8")}`);
    }
    await sleep(5);
  }
  return { shutDown: () => stop("SIGINT"), abort: () => stop("SIGQUIT") };
}

// This is how pg_ctl tells. Trying to connect would put errors in the log that tests read.
function isReady(dataDirectory, pid) {
  try {
    const lines = fs.readFileSync(path.join(dataDirectory, "postmaster.pid"), "utf8").split("\n");
    return Number(lines[0]) === pid && lines[STATUS_LINE]?.trim() === "ready";
  } catch (error) {
    if (error.code === "ENOENT") return false;
    throw error;
  }
}

module.exports = { startPostmaster };
