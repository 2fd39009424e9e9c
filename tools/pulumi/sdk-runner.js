const { spawn } = require("node:child_process");

/**
 * Starts a project's program as Pulumi's Node language host does: through the SDK's own runner,
 * which compiles it with ts-node and the project's tsconfig.json. It is much slower than an inline
 * program, so it is used only where `PGACCESS_SDK_RUNNER` is set.
 */
function sdkRunner(fromSdk) {
  return ({ request }, done) => {
    const flags = Object.entries({
      monitor: request.getMonitorAddress(),
      engine: request.getArgsList()[0],
      organization: request.getOrganization(),
      project: request.getProject(),
      stack: request.getStack(),
      pwd: request.getPwd(),
      "dry-run": request.getDryrun(),
    }).flatMap(([name, value]) => [`--${name}`, String(value)]);
    const config = Object.fromEntries(request.getConfigMap().entries());

    spawn(process.execPath, [fromSdk.resolve("./cmd/run"), ...flags, request.getProgram()], {
      cwd: request.getPwd(),
      env: {
        ...process.env,
        PULUMI_NODEJS_TYPESCRIPT: "true",
        PULUMI_CONFIG: JSON.stringify(config),
      },
      stdio: "inherit",
    }).on("exit", (code) => {
      const response = new (fromSdk("./proto/language_pb").RunResponse)();
      done(null, response.setBail(code !== 0));
    });
  };
}

module.exports = { sdkRunner };
