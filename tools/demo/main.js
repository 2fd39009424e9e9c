// Usage: node tools/demo/main.js [--keep]
const { bootstrap } = require("../bootstrap");

const USAGE = `Usage: npm run demo [-- --keep]

Runs examples/quickstart against a throwaway PostgreSQL.
  --keep  Leaves the server running, and prints how to go on.`;

const args = process.argv.slice(2);
const keep = args.includes("--keep");
const unknown = args.find((arg) => arg !== "--keep");

if (unknown === undefined) {
  bootstrap(() => require("./demo").runDemo({ keep }));
} else if (["--help", "-h"].includes(unknown)) {
  console.log(USAGE);
} else {
  console.error(`There is no option ${JSON.stringify(unknown)}.\n${USAGE}`);
  process.exitCode = 1;
}
