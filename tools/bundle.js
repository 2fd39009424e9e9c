const fs = require("node:fs");
const path = require("node:path");
const { checkout } = require("./checkout");

const ENTRY_POINTS = {
  "dist/pgaccess.js": "cli/main.ts",
  "dist/pulumi-provider.js": "provider/resources/provider.ts",
};

/** Every run loads these. Finding and reading their many files took most of a short run. */
const BUNDLED = ["commander", "fastest-levenshtein", "p-limit", "p-retry", "pg", "yaml", "zod"];

/** A package with no file for its licence has the text at the end of its README. */
function licenceIn(directory) {
  const names = fs.readdirSync(directory);
  const read = (name) => fs.readFileSync(path.join(directory, name), "utf8");
  const file = names.find((name) => /^licen[cs]e/i.test(name));
  return file ? read(file) : /^#+ licen[cs]e.*/ims.exec(read("README.md"))[0];
}

function licences(inputs) {
  const folders = Object.keys(inputs).flatMap(
    (file) => /^(?:.*\/)?node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? [],
  );
  return [...new Set(folders)].sort().map((folder) => {
    const directory = path.join(checkout, folder);
    return `${path.basename(folder)}\n\n${licenceIn(directory)}`;
  });
}

/** Builds the command line and Pulumi's provider as one file each, with the licences of what it holds. */
async function bundle() {
  try {
    await Promise.all(Object.entries(ENTRY_POINTS).map(bundleOne));
  } finally {
    // Its service process would outlive the caller by a moment.
    await require("esbuild").stop();
  }
}

async function bundleOne([outfile, entryPoint]) {
  const { dependencies } = require("../package.json");
  const { metafile, outputFiles } = await require("esbuild").build({
    absWorkingDir: checkout,
    entryPoints: [entryPoint],
    outfile,
    bundle: true,
    platform: "node",
    target: "node20",
    external: ["pulumi-pgaccess", "@pulumi/*", "pg-native", "pg-cloudflare"].concat(
      Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
    ),
    // Its build for Node reads the environment at every token.
    alias: { yaml: "./node_modules/yaml/browser/index.js" },
    // Where Node has no navigator, pg loads all of fetch to tell whether it runs on Cloudflare.
    define: { navigator: JSON.stringify({ userAgent: "Node.js" }) },
    minifyWhitespace: true,
    lineLimit: 200,
    metafile: true,
    write: false,
  });
  const [{ path: file, contents }] = outputFiles;
  fs.mkdirSync(path.dirname(file), { recursive: true });
  // A test may be running it.
  fs.writeFileSync(`${file}.${process.pid}`, contents, { mode: 0o755 });
  fs.renameSync(`${file}.${process.pid}`, file);
  fs.writeFileSync(`${file}.LICENSES.txt`, licences(metafile.inputs).join("\n---\n\n"));
}

if (require.main === module) bundle();

module.exports = { bundle };
