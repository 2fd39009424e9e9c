const { show } = require("../terminal");

module.exports = {
  title: "The program: examples/quickstart/index.ts",
  run: ({ source }) => show(source.trimEnd().split("\n")),
};
