const { spawn } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { freePort } = require("../free-port");
const { createServerScratch, serverAccount } = require("./account");

/** Starts PgBouncer in transaction mode before a server. `passwords` are by role. */
async function startPgBouncer(target, passwords) {
  const scratch = await createServerScratch();
  const port = await freePort();
  const write = (name, lines) =>
    fs.writeFileSync(path.join(scratch.directory, name), `${lines.join("\n")}\n`);
  write(
    "users.txt",
    Object.entries(passwords).map(([role, password]) => `"${role}" "${password}"`),
  );
  write("pgbouncer.ini", [
    "[databases]",
    `* = host=${target.host} port=${target.port}`,
    "[pgbouncer]",
    "listen_addr = 127.0.0.1",
    `listen_port = ${port}`,
    "unix_socket_dir =",
    "pool_mode = transaction",
    "auth_type = scram-sha-256",
    "auth_file = users.txt",
    // By default a client mostly gets the same server connection back, which would hide faults.
    "server_round_robin = 1",
  ]);
  const child = spawn("pgbouncer", ["pgbouncer.ini"], {
    ...serverAccount,
    env: { PATH: `${process.env.PATH}:/usr/sbin` },
    cwd: scratch.directory,
    stdio: ["ignore", "ignore", "pipe"],
  });
  scratch.guard(child, { signal: "SIGKILL" });
  const ended = new Promise((resolve) => child.on("error", resolve).on("exit", resolve));
  async function stop() {
    child.kill("SIGKILL");
    await ended;
    await scratch.remove();
  }

  let log = "";
  const isUp = await new Promise((resolve) => {
    child.stderr.on("data", (text) => (log += text).includes("process up") && resolve(true));
    void ended.then(() => resolve(false));
  });
  if (isUp) return { host: "127.0.0.1", port, log: () => log, stop };
  await stop();
  throw new Error(`PgBouncer did not start. Is it installed?\n${log}`);
}

module.exports = { startPgBouncer };
