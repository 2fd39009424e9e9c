const { createHash } = require("node:crypto");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { withLock } = require("./lock");

const WRITABLE_BY_OTHERS = 0o022;

function defaultParent() {
  const mac = process.platform === "darwin";
  // Root runs PostgreSQL as nobody, who cannot enter root's home.
  if (process.getuid() === 0) return mac ? "/Library/Caches" : "/var/cache";
  return process.env.XDG_CACHE_HOME || path.join(os.homedir(), mac ? "Library/Caches" : ".cache");
}

/** The path of an entry in the tool cache, which `PGACCESS_CACHE` can move. */
function cachePath(name) {
  const directory = path.resolve(
    process.env.PGACCESS_CACHE || path.join(defaultParent(), "pulumi-pgaccess"),
  );
  if (fs.mkdirSync(directory, { recursive: true, mode: 0o755 })) fs.chmodSync(directory, 0o755);
  const trusted = [fs.lstatSync(directory), fs.statSync(directory)].every(
    (stats) =>
      stats.uid === process.getuid() &&
      (stats.isSymbolicLink() || (stats.mode & WRITABLE_BY_OTHERS) === 0),
  );
  if (!trusted) {
    throw new Error(
      `Another user can change ${directory}, so nothing in it is run. ` +
        "Set PGACCESS_CACHE to a folder that only you can write to.",
    );
  }
  return path.join(directory, name);
}

/** The cached folder `name`. If it is missing, `fill` makes it; it appears whole or not at all. */
async function cached(name, fill) {
  const entry = cachePath(name);
  if (fs.existsSync(entry)) return entry;
  await withLock(`${entry}.lock`, async () => {
    if (fs.existsSync(entry)) return;
    const partial = `${entry}.partial`;
    fs.rmSync(partial, { recursive: true, force: true });
    fs.mkdirSync(partial);
    try {
      await fill(partial);
      fs.renameSync(partial, entry);
    } finally {
      fs.rmSync(partial, { recursive: true, force: true });
    }
  });
  return entry;
}

/** A short digest, for naming an entry after what it was made from. */
function fingerprint(...parts) {
  return createHash("sha256").update(parts.join("\0")).digest("hex").slice(0, 12);
}

module.exports = { cached, cachePath, fingerprint };
