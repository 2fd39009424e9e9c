const fs = require("node:fs");
const path = require("node:path");
const { longStep } = require("./announce");
const { cachePath, fingerprint } = require("./cache");
const { checkout } = require("./checkout");
const { withLock } = require("./lock");
const { run } = require("./run");

/** Runs `npm ci` unless node_modules already matches the lock file. Needs only Node itself. */
async function install() {
  await withLock(cachePath(`install-${fingerprint(checkout)}.lock`), async () => {
    if (isInstalled()) return;
    // Scripts are skipped because `prepare` would compile, which is the next step's job.
    const args = ["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"];
    await longStep("Installing the npm packages", "once, a minute or two", () =>
      run("npm", args, { cwd: checkout, stdio: "inherit" }),
    );
  });
}

function isInstalled() {
  // npm writes this file last, so an interrupted install has none.
  const record = path.join(checkout, "node_modules", ".package-lock.json");
  if (!fs.existsSync(record)) return false;
  const installed = packagesIn(record);
  return Object.entries(packagesIn(path.join(checkout, "package-lock.json"))).every(
    ([location, { version, optional }]) =>
      location === "" || optional || installed[location]?.version === version,
  );
}

const packagesIn = (file) => JSON.parse(fs.readFileSync(file, "utf8")).packages;

module.exports = { install };
