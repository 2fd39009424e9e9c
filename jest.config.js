const SUITES = {
  quick: ["<rootDir>/test/**/*.test.ts", "!**/test/slow/**"],
  slow: ["<rootDir>/test/slow/**/*.test.ts"],
  all: ["<rootDir>/test/**/*.test.ts"],
};

module.exports = {
  testMatch: SUITES[process.env.PGACCESS_TEST_SUITE ?? "all"],
  testTimeout: 120_000,
  // jest's default leaves one core idle, which on two cores is half of them.
  maxWorkers: Math.min(require("node:os").availableParallelism(), 8),
  // On a busy machine a worker takes more than the default half second to exit.
  workerGracefulExitTimeout: 10_000,
  // The default is in the temp folder, where it would outlive the checkout.
  cacheDirectory: "<rootDir>/node_modules/.cache/jest",
  globalSetup: "<rootDir>/test/support/global-setup.js",
  modulePathIgnorePatterns: ["<rootDir>/dist/"],
  // Under Node16 resolution a dynamic import names the compiled file.
  moduleNameMapper: { "^(\\.{1,2}/.*)\\.js$": ["$1.js", "$1.ts"] },
  transform: {
    "\\.ts$": [
      "@swc/jest",
      {
        jsc: { parser: { syntax: "typescript" }, target: "es2022" },
        // This also turns import() into require(), for which jest needs no experimental flag.
        module: { type: "commonjs" },
      },
    ],
  },
};
