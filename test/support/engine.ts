import * as path from "node:path";
import { version as awsVersion } from "@pulumi/aws/package.json";
import { readJsonLines } from "../../tools/json-lines";
import { createStack as create } from "../../tools/pulumi/stack";
import type { Stack, StackOptions } from "./engine-types";

export type * from "./engine-types";

const AWS_STAND_IN = {
  name: "aws",
  version: awsVersion,
  executable: path.join(__dirname, "aws-stand-in.js"),
};

/** A stack on the real engine, with a file backend and a stand-in for the AWS plugin. */
export async function createStack(options: StackOptions): Promise<Stack> {
  const stack = await create({ ...options, plugins: [AWS_STAND_IN, ...(options.plugins ?? [])] });
  const awsLog = path.join(stack.env.PULUMI_HOME, "aws-operations");
  stack.env.AWS_STAND_IN_LOG = awsLog;
  return Object.assign(stack, { awsOperations: () => readJsonLines(awsLog) });
}

/** A `createStack` whose stacks are disposed of after each test. */
export function useStacks(): typeof createStack {
  const stacks: Stack[] = [];
  afterEach(() => Promise.all(stacks.splice(0).map((stack) => stack.dispose())));
  return async (options) => {
    const stack = await createStack(options);
    stacks.push(stack);
    return stack;
  };
}
