const fs = require("node:fs");
const { setTimeout: sleep } = require("node:timers/promises");
const { announce } = require("./announce");
const { isRunning } = require("./processes");

const POLL_MS = 100;
const POLLS_BEFORE_NOTICE = 100;

/** Runs `work` while no other process holds `file`. A lock whose holder died is taken over. */
async function withLock(file, work) {
  for (let polls = 1; !tryLock(file); polls++) {
    const holder = holderOf(file);
    if (holder !== undefined && !isRunning(holder)) {
      if (holderOf(file) === holder) fs.rmSync(file, { force: true });
      continue;
    }
    if (polls === POLLS_BEFORE_NOTICE) announce(`Waiting for process ${holder} to release ${file}`);
    await sleep(POLL_MS);
  }
  try {
    return await work();
  } finally {
    fs.rmSync(file, { force: true });
  }
}

// A symbolic link gets its name and its content in one step, so the holder is always readable.
function tryLock(file) {
  try {
    fs.symlinkSync(String(process.pid), file);
    return true;
  } catch (error) {
    if (error.code === "EEXIST") return false;
    throw error;
  }
}

function holderOf(file) {
  try {
    return Number(fs.readlinkSync(file));
  } catch (error) {
    if (error.code === "ENOENT") return undefined;
    throw error;
  }
}

module.exports = { withLock };
