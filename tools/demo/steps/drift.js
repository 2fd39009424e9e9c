const assert = require("node:assert/strict");
const { showPreview } = require("../engine");
const { DATABASE, may, passwordsOf } = require("../logins");
const { say, show } = require("../terminal");

const BY_HAND = "GRANT DELETE ON invoices TO alice;";

module.exports = {
  title: "Someone grants a privilege by hand",
  async run({ server, stack }) {
    const { orders, alice } = await passwordsOf(stack);
    show([BY_HAND]);
    await server.as("orders", orders, DATABASE, BY_HAND);
    assert(await may(server, "alice", alice, "DELETE FROM invoices"), "The grant did nothing.");

    say();
    say("Now alice can delete invoices. A plain pulumi preview catches it:");
    say();
    const lines = await showPreview(stack);
    assert.match(lines.join("\n"), /REVOKE DELETE/, "The preview missed the grant.");
  },
};
