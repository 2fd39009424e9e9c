const fs = require("node:fs");
const path = require("node:path");
const { announce, longStep } = require("../announce");
const { cached, cachePath } = require("../cache");
const { goTool, goToolEntry } = require("../go-tool");
const { findOnPath, run } = require("../run");

// tools/go/pulumi pins the same version.
const VERSION = "3.248.0";
const RELEASE_ENTRY = `pulumi-${VERSION}-${process.arch}`;

let found;

/**
 * The path of a Pulumi CLI: from PATH, else from the cache, else from Pulumi's installer, else
 * built with Go. `PGACCESS_PULUMI_FROM=go` goes straight to the last.
 */
function pulumiCli() {
  return (found ??= find());
}

async function find() {
  if (process.env.PGACCESS_PULUMI_FROM === "go") return goTool("pulumi");
  const existing = (await onPath()) ?? inCache();
  if (existing) return existing;
  try {
    return await download();
  } catch (error) {
    announce(`Pulumi's installer failed: ${error.message.split("\n")[0]}`);
    return goTool("pulumi");
  }
}

async function onPath() {
  const file = findOnPath("pulumi");
  if (!file) return undefined;
  const env = { ...process.env, PULUMI_SKIP_UPDATE_CHECK: "true" };
  const version = await run(file, ["version"], { env }).catch(() => "");
  const isRecent = version.replace(/^v/, "").localeCompare(VERSION, "en", { numeric: true }) >= 0;
  return isRecent ? file : undefined;
}

function inCache() {
  return [`${RELEASE_ENTRY}/bin/pulumi`, `${goToolEntry("pulumi")}/pulumi`]
    .map(cachePath)
    .find((file) => fs.existsSync(file));
}

async function download() {
  const directory = await cached(RELEASE_ENTRY, async (root) => {
    const { PulumiCommand } = require("@pulumi/pulumi/automation");
    await longStep(`Fetching the Pulumi CLI ${VERSION}`, "once", () =>
      PulumiCommand.install({ root, version: VERSION }),
    );
  });
  return path.join(directory, "bin", "pulumi");
}

module.exports = { pulumiCli };
