const { spawn } = require("node:child_process");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");

/** A private temporary folder that goes, with the processes it guards, when this process ends. */
function createScratch(label, parent = os.tmpdir()) {
  const directory = fs.realpathSync(fs.mkdtempSync(path.join(parent, `pgaccess-${label}-`)));
  // Detached, so that Ctrl-C does not reach it.
  const watchdog = spawn("/bin/sh", [path.join(__dirname, "watchdog.sh"), directory], {
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  });
  const ended = new Promise((resolve) => watchdog.on("exit", resolve));
  watchdog.unref();
  watchdog.stdin.unref();

  const targets = new Set();
  const tell = (line) => watchdog.stdin.writable && watchdog.stdin.write(`${line}\n`);
  const tellTargets = () => tell([...targets].join(" "));

  return {
    directory,

    /** Has `child`, or with `group` its process group, sent `signal` if it outlives the folder. */
    guard(child, { signal, group = false }) {
      if (child.pid === undefined) return;
      const target = `${signal.replace(/^SIG/, "")}:${group ? -child.pid : child.pid}`;
      targets.add(target);
      tellTargets();
      child.on("exit", () => {
        targets.delete(target);
        tellTargets();
      });
    },

    /** Lets the folder and its processes outlive this process. */
    keep() {
      tell("keep");
      watchdog.stdin.end();
    },

    async remove() {
      watchdog.ref();
      watchdog.stdin.end();
      await ended;
    },
  };
}

module.exports = { createScratch };
