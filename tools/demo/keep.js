const fs = require("node:fs");
const path = require("node:path");
const { pulumiCli } = require("../pulumi/cli");
const { heading, say, showCommands } = require("./terminal");

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

function writeScript(file, lines) {
  fs.writeFileSync(file, ["#!/bin/sh", ...lines, ""].join("\n"), { mode: 0o700 });
}

/** A `pulumi` confined to the demo's stack. A CLI built with Go cannot start a program itself. */
function pulumiScript(stack, cli) {
  const host = [process.execPath, require.resolve("../pulumi/program-host"), stack.program, cli];
  const own = Object.entries(stack.env).filter(([name]) => /^(PG|PULUMI_|TMPDIR$)/.test(name));
  return [
    ...own.map(([name, value]) => `export ${name}=${quoted(value)}`),
    `export PGACCESS_PLUGIN_PIDS=/dev/null PULUMI_STACK=${quoted(stack.name)}`,
    `cd ${quoted(stack.directory)} || exit`,
    'case "$1" in',
    `  preview | up | refresh | destroy) exec ${host.map(quoted).join(" ")} "$@" ;;`,
    `  *) exec ${quoted(cli)} "$@" ;;`,
    "esac",
  ];
}

function stopScript(server, stack) {
  const folders = [server.dataDirectory, stack.directory].map((folder) => path.dirname(folder));
  const pidFile = quoted(path.join(server.dataDirectory, "postmaster.pid"));
  return [
    `if [ -f ${pidFile} ] && kill -s INT "$(head -n 1 ${pidFile})"; then`,
    `  while [ -f ${pidFile} ]; do sleep 0.1; done`,
    "fi",
    `rm -rf -- ${folders.map(quoted).join(" ")}`,
  ];
}

/** Lets the server and the stack outlive the demo, with scripts to use them and to remove them. */
async function keepRunning({ server, stack }) {
  writeScript(path.join(stack.directory, "pulumi"), pulumiScript(stack, await pulumiCli()));
  writeScript(path.join(stack.directory, "stop"), stopScript(server, stack));
  server.keep();
  stack.keep();

  heading("The server is still running");
  say(`Edit ${path.basename(stack.program)} in this folder, and go on:`);
  say();
  showCommands([
    `cd ${quoted(stack.directory)}`,
    "./pulumi preview",
    "./pulumi up",
    'psql "$(./pulumi stack output databaseUrl --show-secrets)"',
  ]);
  say();
  say("When you are done, ./stop ends the server and removes the folder.");
}

module.exports = { keepRunning };
