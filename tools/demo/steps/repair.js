const assert = require("node:assert/strict");
const { showUp, succeeded } = require("../engine");
const { may } = require("../logins");
const { say } = require("../terminal");

module.exports = {
  title: "pulumi up takes it back",
  async run({ server, stack }) {
    const { alicePassword } = (await showUp(stack)).outputs;
    const mayDelete = await may(server, "alice", alicePassword, "DELETE FROM invoices");
    assert(!mayDelete, "The grant is still there.");
    await succeeded(stack.preview({ expectNoChanges: true }));
    say("The server refuses alice's DELETE again, and the next preview has no changes.");
  },
};
