import type { dynamic } from "@pulumi/pulumi";
import { listenToTasks } from "../postgres/progress";
import { progressOn } from "../postgres/show-progress";
import { UserError } from "../util/messages";
import { exitWithEngine } from "./engine-watch";
import { exportState } from "./export-state";
import { Lifecycle } from "./lifecycle";
import { onProgramEnd } from "./program-end";
import type { Run } from "./props";

/** An error's text travels in a gRPC header. */
const MOST_ERROR_CHARACTERS = 4000;

/** State may hold several versions of the stub. They all share this. */
let lifecycle: Lifecycle | undefined;
let run: Run | undefined;

/** The SDK prints `${error}: ${error.stack}` before the engine prints the message itself. */
function withoutStack(error: unknown): never {
  if (!(error instanceof UserError)) throw error;
  const isLong = error.message.length > MOST_ERROR_CHARACTERS;
  const message = isLong ? `${error.message.slice(0, MOST_ERROR_CHARACTERS)} …` : error.message;
  throw Object.assign(error, {
    message,
    // For a resource that is partly made, the engine prints these and not the message.
    reasons: [message],
    toString: () => "pgaccess",
    stack: "a step failed. Its error is shown with its resource.",
  });
}

function call<Result>(step: (configured: Lifecycle) => Promise<Result>): Promise<Result> {
  if (!lifecycle) throw new Error("The provider was called before it was configured.");
  return step(lifecycle).catch(withoutStack);
}

/** What the stub loads. */
const provider: Required<
  dynamic.ResourceProvider<Record<string, unknown>, Record<string, unknown>>
> = {
  configure({ config }) {
    if (!lifecycle) exitWithEngine();
    listenToTasks(progressOn({ write: (text) => process.stderr.write(`pgaccess: ${text}`) }));
    lifecycle ??= new Lifecycle({
      servers: config.get("pgaccess:servers"),
      sql: config.get("pgaccess:sql"),
      env: process.env,
      readState: (stack) => exportState(stack, run?.organization),
      print: (text) => process.stderr.write(`${text}\n`),
    });
    return Promise.resolve();
  },
  check: (olds, { __run, ...news }) =>
    call((it) => {
      if (!run && __run) {
        run = { ...(__run as Run) };
        if (run.socket) onProgramEnd(run.socket, (resources) => it.endPreview(resources));
      }
      return it.providerOf(news).check(olds, news);
    }),
  diff: (id, olds, news) => call((it) => it.providerOf(news).diff(id, olds, news)),
  create: (inputs) => call((it) => it.providerOf(inputs).create(inputs)),
  read: (id, props = {}) => call((it) => it.providerOf(props).read(id, props)),
  update: (id, olds, news) => call((it) => it.providerOf(news).update(id, olds, news)),
  delete: (id, props) => call((it) => it.providerOf(props).delete(id, props)),
};

export = provider;
