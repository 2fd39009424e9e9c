import * as path from "node:path";
import { checkout } from "../../tools/checkout";
import { useStacks } from "../support/engine";
import { succeeded } from "../support/engine-checks";
import { useServer } from "../support/postgres";

const server = useServer();
const createStack = useStacks();

test.each([".", "examples/quickstart"])("%s is an ordinary Pulumi project", async (folder) => {
  const stack = await createStack({
    cwd: path.join(checkout, folder),
    program: "examples/quickstart/index.ts",
    env: { ...server.env, PGACCESS_SDK_RUNNER: "true" },
  });

  expect((await succeeded(stack.preview())).output).toContain('CREATE DATABASE "orders"');
});
