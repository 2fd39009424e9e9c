import { spawnSync } from "node:child_process";
import * as z from "zod";
import { codeOf } from "../provider/postgres/errors";
import {
  DEFAULT_SERVER,
  resolveServer,
  serverNames,
  type Env,
} from "../provider/postgres/resolve-server";
import { addressOf, type ServerSpec } from "../provider/spec/server";
import { isMapping } from "../provider/util/collections";
import { named, oneLine, suggestion, UserError } from "../provider/util/messages";

/** Our resources that are on a server. */
const OUR_TYPES = /^pulumi-nodejs:dynamic\/pgaccess:(?!Turn$)/;
/** The key by which Pulumi's state marks an object as a secret. */
const SIGNATURE = "4dabf18193072939515e22adb298388d";

const configSchema = z.object({ "pgaccess:servers": z.object({ value: z.string() }).optional() });

const resourceSchema = z.object({
  type: z.string(),
  /** It has been replaced, so its server may be an old one. */
  delete: z.boolean().optional(),
  inputs: z.object({ server: z.unknown().optional() }).optional(),
});

const stateSchema = z.object({
  deployment: z.object({ resources: z.array(resourceSchema).nullish() }).nullable(),
});

function unwrapSecret(_key: string, value: unknown): unknown {
  const isSecret = isMapping(value) && SIGNATURE in value && typeof value.plaintext === "string";
  return isSecret ? JSON.parse(value.plaintext as string, unwrapSecret) : value;
}

/** The JSON that a Pulumi command prints for a stack, with its secrets decrypted. */
function askPulumi<Value>(
  args: string[],
  schema: z.ZodType<Value>,
  stack: string,
  env: Env,
): Value {
  const { error, status, stdout, stderr } = spawnSync(
    "pulumi",
    [...args, `--stack=${stack}`, "--show-secrets", "--non-interactive", "--color=never"],
    { env: { ...env, PULUMI_SKIP_UPDATE_CHECK: "true" }, encoding: "utf8", maxBuffer: Infinity },
  );
  const command = `--from-stack: \`pulumi ${args.join(" ")}\``;
  if (error) {
    throw new UserError(
      `${command} cannot be run (${codeOf(error) ?? "error"}). Put the Pulumi CLI on PATH.`,
    );
  }
  if (status !== 0) {
    const cause = oneLine(stderr.trim().replace(/\s+/g, " ").slice(0, 600));
    throw new UserError(
      `${command} failed (${cause}). Run this in the project's folder, logged in to its backend.`,
    );
  }
  try {
    return schema.parse(JSON.parse(stdout, unwrapSecret));
  } catch {
    // The parser's message could quote a secret.
    throw new UserError(`${command} did not print the expected JSON. Check the CLI's version.`);
  }
}

/** The `server` of each resource in the state, by its name or else by its address. */
function serversInState(stack: string, env: Env): [string, unknown][] {
  const resources = askPulumi(["stack", "export"], stateSchema, stack, env).deployment?.resources;
  return (resources ?? [])
    .filter((it) => OUR_TYPES.test(it.type) && !it.delete)
    .map(({ inputs }) => inputs?.server ?? DEFAULT_SERVER)
    .map((server) => {
      if (!isMapping(server)) return [server as string, server];
      return [addressOf({ host: String(server.host), port: Number(server.port ?? 5432) }), server];
    });
}

/** A stack's only server, or the one whose name, `host` or `host:port` is `choice`. */
export function serverOfStack(stack: string, choice: string | undefined, env: Env): ServerSpec {
  const servers = askPulumi(["config", "--json"], configSchema, stack, env)["pgaccess:servers"]
    ?.value;
  const configured = serverNames({ servers, env: {} });
  const resolve = (server: unknown): ServerSpec => resolveServer(server, { servers, env });
  // This saves reading the state, which may be large.
  if (choice !== undefined && configured.includes(choice)) return resolve(choice);

  const all = new Map([
    ...configured.map((name): [string, unknown] => [name, name]),
    ...serversInState(stack, env),
  ]);
  const chosen = [...all].filter(
    ([key, server]) =>
      choice === undefined || key === choice || (isMapping(server) && server.host === choice),
  );
  const [first, second] = chosen;
  if (first && !second) return resolve(first[1]);

  const subject = `--from-stack: stack ${named(stack)} has`;
  if (second) {
    const keys = chosen.map(([key]) => named(key)).join(", ");
    throw new UserError(`${subject} several servers: ${keys}. Choose one with --server.`);
  }
  if (choice !== undefined && all.size > 0) {
    throw new UserError(
      `${subject} no server ${named(choice)}. ${suggestion(choice, [...all.keys()])}`,
    );
  }
  throw new UserError(`${subject} no server in its config or its state. Run \`pulumi up\` first.`);
}
