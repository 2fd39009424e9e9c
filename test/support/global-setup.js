const { bundle } = require("../../tools/bundle");
const { dataTemplate } = require("../../tools/postgres/template");
const { pulumiCli } = require("../../tools/pulumi/cli");

// Done here so that a first download or build counts against no test's time limit.
module.exports = async () => {
  await Promise.all([dataTemplate(), pulumiCli(), bundle()]);
};
