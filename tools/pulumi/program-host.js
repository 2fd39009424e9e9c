// Usage: node program-host.js PROGRAM PULUMI ARGUMENT...
// Serves PROGRAM to one CLI command as an inline program, which needs no language host. It uses
// the Automation API's server directly, since its Stack class adds CLI calls to every run.
const { spawn } = require("node:child_process");
const fs = require("node:fs");
const { createRequire } = require("node:module");
const { promisify } = require("node:util");
const { sdkRunner } = require("./sdk-runner");

const [program, cli, ...args] = process.argv.slice(2);

// The server must come from the copy of the SDK that the program will load.
const fromSdk = createRequire(createRequire(program).resolve("@pulumi/pulumi"));

require.extensions[".ts"] = (module, filename) => {
  const { code } = require("@swc/core").transformSync(fs.readFileSync(filename, "utf8"), {
    filename,
    swcrc: false,
    jsc: { parser: { syntax: "typescript" }, target: "es2022" },
    module: { type: "commonjs" },
  });
  module._compile(code, filename);
};

async function loadProgram() {
  const exported = require(program);
  return typeof exported === "function" ? exported() : { ...exported };
}

async function main() {
  const grpc = fromSdk("@grpc/grpc-js");
  const server = new grpc.Server(fromSdk("./runtime").grpcChannelOptions);
  const language = new (fromSdk("./automation/server").LanguageServer)(loadProgram);
  if (process.env.PGACCESS_SDK_RUNNER) language.run = sdkRunner(fromSdk);
  server.addService(fromSdk("./proto/language_grpc_pb").LanguageRuntimeService, language);
  const bind = promisify(server.bindAsync.bind(server));
  const port = await bind("127.0.0.1:0", grpc.ServerCredentials.createInsecure());

  // Once the engine has given up, the program's pending calls fail. It has already said why.
  process.on("unhandledRejection", () => {});
  // Ctrl-C reaches the engine too, which needs the program while it winds down.
  process.on("SIGINT", () => {});

  const preload = `--require ${JSON.stringify(require.resolve("./plugin-preload"))}`;
  spawn(cli, [...args, `--client=127.0.0.1:${port}`, "--exec-kind=auto.inline"], {
    env: { ...process.env, NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ""} ${preload}` },
    stdio: "inherit",
  }).on("exit", (code) => process.exit(code ?? 1));
}

main();
