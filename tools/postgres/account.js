const { run } = require("../run");
const { createScratch } = require("../scratch");

const NOBODY = 65534;
const isRoot = process.getuid() === 0;

/** Spawn options for PostgreSQL's programs, which refuse root and would obey PG* variables. */
const serverAccount = { env: { LC_ALL: "C" }, ...(isRoot && { uid: NOBODY, gid: NOBODY }) };

async function giveToServer(file) {
  if (isRoot) await run("chown", ["-R", `${NOBODY}:${NOBODY}`, file]);
}

async function createServerScratch() {
  // TMPDIR may be closed to nobody, or too long a path for a Unix socket.
  const scratch = createScratch("postgres", "/tmp");
  await giveToServer(scratch.directory);
  return scratch;
}

module.exports = { createServerScratch, giveToServer, serverAccount };
