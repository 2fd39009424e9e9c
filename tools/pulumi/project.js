const fs = require("node:fs");
const path = require("node:path");
const { checkout } = require("../checkout");

/** Makes a Pulumi project in `parent` that has this checkout installed as pulumi-pgaccess. */
function createProject(parent, name) {
  const directory = path.join(parent, "project");
  fs.mkdirSync(path.join(directory, "node_modules"), { recursive: true });
  fs.symlinkSync(checkout, path.join(directory, "node_modules", "pulumi-pgaccess"));
  fs.symlinkSync(path.join(checkout, "node_modules"), path.join(parent, "node_modules"));
  fs.writeFileSync(path.join(directory, "package.json"), '{ "private": true }\n');
  fs.writeFileSync(path.join(directory, "Pulumi.yaml"), `name: ${name}\nruntime: nodejs\n`);
  return directory;
}

/** Gives a new stack its config. Unlike the CLI, this keeps each value's structure and type. */
function appendConfig(file, project, config) {
  const lines = Object.entries(config).map(([key, value]) => {
    const fullKey = key.includes(":") ? key : `${project}:${key}`;
    return `  ${JSON.stringify(fullKey)}: ${JSON.stringify(value)}\n`;
  });
  if (lines.length > 0) fs.appendFileSync(file, `config:\n${lines.join("")}`);
}

function projectNameIn(directory) {
  const text = fs.readFileSync(path.join(directory, "Pulumi.yaml"), "utf8");
  return /^name:\s*["']?([\w.-]+)/m.exec(text)?.[1];
}

/** The entry file of a program, given as its path or as source that is then saved in `directory`. */
function programFile(program, directory) {
  if (/^[^\n;]+\.c?[jt]s$/.test(program) && !/[=(]/.test(path.basename(program))) {
    return require.resolve(path.resolve(checkout, program));
  }
  const file = path.join(directory, "inline-program.ts");
  fs.writeFileSync(file, program);
  return file;
}

module.exports = { appendConfig, createProject, programFile, projectNameIn };
