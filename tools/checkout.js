const path = require("node:path");

/** The top folder of this repository. */
const checkout = path.resolve(__dirname, "..");

module.exports = { checkout };
