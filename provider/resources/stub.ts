import type { dynamic } from "@pulumi/pulumi";

/**
 * All that Pulumi serializes into state. It loads the installed package, so that an upgrade
 * reaches old resources and no path or library is stored. It must not capture anything, and it
 * must finish loading before its first `await`: calls arrive while `configure` is still running.
 */
const loader = {
  async configure(request: dynamic.ConfigureRequest): Promise<void> {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- an import would be captured
    const { createRequire } = require("module") as typeof import("module");
    Object.assign(this, createRequire(process.cwd() + "/")("pulumi-pgaccess/provider"));
    await this.configure(request);
  },
};

export const stub = loader as unknown as dynamic.ResourceProvider;
