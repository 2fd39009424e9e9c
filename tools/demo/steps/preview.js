const assert = require("node:assert/strict");
const { showPreview } = require("../engine");

module.exports = {
  title: "pulumi preview shows the SQL that up would run",
  async run({ stack }) {
    const lines = await showPreview(stack);
    assert.match(lines.join("\n"), /CREATE DATABASE/, "The preview showed no SQL.");
  },
};
