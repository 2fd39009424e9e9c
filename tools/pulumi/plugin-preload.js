// Preloaded into each Node plugin. The engine gives a plugin a process group of its own, so it
// would outlive a killed engine, and keep its connections and locks.
const fs = require("node:fs");

fs.appendFileSync(process.env.PGACCESS_PLUGIN_PIDS, `${process.pid}\n`);

const parent = process.ppid;
setInterval(() => {
  if (process.ppid !== parent || parent === 1) process.kill(process.pid, "SIGKILL");
}, 100).unref();
