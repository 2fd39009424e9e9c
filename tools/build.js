const fs = require("node:fs");
const path = require("node:path");
const { longStep } = require("./announce");
const { bundle } = require("./bundle");
const { cachePath, fingerprint } = require("./cache");
const { checkout } = require("./checkout");
const { withLock } = require("./lock");
const { run } = require("./run");

const BUILD_RECORD = path.join(checkout, "dist", ".tsbuildinfo");

/** Compiles the package to dist/, and fails on a type error. */
async function build() {
  await withBuildLock(() => compile([]));
}

/** Brings dist/ up to date if a source is newer. Types go unchecked, as they do under jest. */
async function buildIfStale() {
  await withBuildLock(async () => {
    if (newestSource() > modifiedAt(BUILD_RECORD)) await compile(["--noCheck"]);
  });
}

const withBuildLock = (work) => withLock(cachePath(`build-${fingerprint(checkout)}.lock`), work);

async function compile(flags) {
  const started = new Date();
  await longStep("Compiling", "up to a minute", () =>
    run(process.execPath, [require.resolve("typescript/bin/tsc"), ...flags], { cwd: checkout }),
  );
  await bundle();
  // tsc leaves the record alone when no content changed, and a source may change while it runs.
  fs.utimesSync(BUILD_RECORD, started, started);
}

function newestSource() {
  const sources = ["tsconfig.json", ...require("../tsconfig.json").include];
  return Math.max(...sources.map((source) => modifiedAt(path.join(checkout, source))));
}

function modifiedAt(file) {
  const stats = fs.statSync(file, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0;
  return Math.max(0, ...fs.readdirSync(file).map((name) => modifiedAt(path.join(file, name))));
}

module.exports = { build, buildIfStale };
