/** Signals a process, or with a negative id its group, and says whether it was still there. */
function signal(pid, name) {
  try {
    return process.kill(pid, name);
  } catch (error) {
    // macOS answers EPERM for a group in which only zombies are left.
    if (error.code === "ESRCH" || error.code === "EPERM") return false;
    throw error;
  }
}

const isRunning = (pid) => signal(pid, 0);

module.exports = { isRunning, signal };
