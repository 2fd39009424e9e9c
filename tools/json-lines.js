const fs = require("node:fs");

/** The values in a file of one per line. A missing file has none; a half-written line is left out. */
function readJsonLines(file) {
  if (!fs.existsSync(file)) return [];
  const wholeLines = fs.readFileSync(file, "utf8").split("\n").slice(0, -1);
  return wholeLines.map((line) => JSON.parse(line));
}

module.exports = { readJsonLines };
