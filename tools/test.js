// Usage: node tools/test.js quick|slow|all [jest arguments]
const { bootstrap } = require("./bootstrap");

const [suite, ...jestArguments] = process.argv.slice(2);

bootstrap(async () => {
  process.env.PGACCESS_TEST_SUITE = suite;
  process.env.NODE_ENV ??= "test";
  await require("jest").run(jestArguments);
});
