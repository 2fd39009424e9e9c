const { showUp } = require("../engine");
const { say, show } = require("../terminal");

module.exports = {
  title: "pulumi up",
  async run({ stack }) {
    const url = new URL((await showUp(stack)).outputs.databaseUrl);
    url.password = "****";
    say("Its outputs are secrets, shown here with the passwords left out:");
    say();
    show([`databaseUrl    ${url}`, "alicePassword  ****"]);
  },
};
