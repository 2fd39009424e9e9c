import {
  DEFAULT_SERVER,
  isLocalHost,
  libpqFields,
  overrideOf,
  resolveServer,
  type Env,
  type Fields,
} from "../postgres/resolve-server";
import { UNKNOWN } from "../resources/props";
import { addressOf, type ServerSpec } from "../spec/server";
import { isMapping, pickBy } from "../util/collections";
import { named } from "../util/messages";
import type { Operation } from "./operations";
import { isHidden, MASKED, type Preview } from "./read-preview";

export interface ServerLocation {
  /** What the report calls it. */
  readonly label: string;
  readonly server: ServerSpec;
  /** Its address in the program. The environment may send the report another way. */
  readonly address: string;
  /** False if the preview does not show the server's `readers`, so `server.readers` may lack some. */
  readonly knowsReaders: boolean;
}

function configuredServers({ config }: Preview): unknown {
  const text = config["pgaccess:servers"];
  try {
    return text === undefined ? {} : JSON.parse(text);
  } catch {
    return MASKED;
  }
}

/** The server as the program or its stack config gives it, with its secrets still masked. */
function declaredServer(input: unknown, preview: Preview): { name?: string; declared: unknown } {
  if (typeof input !== "string" || isHidden(input)) return { declared: input };
  const servers = configuredServers(preview);
  return { name: input, declared: isMapping(servers) ? servers[input] : servers };
}

/**
 * A pull request writes the preview. So it must not choose a command for this process to run, a
 * secret for it to read, or another machine for its login to pass through.
 */
function mayPreviewGive(field: string, value: unknown): boolean {
  if (field !== "tunnel") return field !== "proxy" && field !== "passwordSecret";
  return isMapping(value) && !("command" in value) && isLocalHost(String(value.host));
}

function isNamedByLibpq(env: Env, { host, port = 5432 }: Fields): boolean {
  return host === env.PGHOST && String(port) === (env.PGPORT ?? "5432");
}

/**
 * How to log in to an operation's server, or why that is not known. The login comes from the
 * environment, and libpq's is never sent to a host that only the preview names.
 */
export function locateServer(
  { state, old }: Operation,
  preview: Preview,
  env: Env,
): ServerLocation | string {
  const { name, declared } = declaredServer(state.inputs.server ?? DEFAULT_SERVER, preview);
  const fields = isMapping(declared) ? declared : {};
  if (declared === UNKNOWN || fields.host === UNKNOWN) return "A server is not known until up.";

  const isMasked = declared === MASKED || fields.host === MASKED;
  const { host, port } = old?.outputs ?? {};
  const visible = { ...fields, ...(isMasked && { host, port }) };
  const known = pickBy(visible, (it, key) => !isHidden(it) && mayPreviewGive(key, it));
  const override = overrideOf(env, known, name);
  const usesLibpq =
    Boolean(env.PGHOST) &&
    (override?.host ?? env.PGHOST) === env.PGHOST &&
    (known.host === undefined ? name === DEFAULT_SERVER : isNamedByLibpq(env, known));
  const login = { ...(usesLibpq && libpqFields(env)), ...override };
  const all = { ...known, ...login };

  const knownHost = typeof known.host === "string" ? known.host : undefined;
  const key = name ?? knownHost;
  if (key === undefined) return "A server is a secret, which the preview masks.";
  if ((!usesLibpq && !override) || all.host === undefined || all.user === undefined) {
    const example = JSON.stringify({ [key]: { user: "…", password: "…" } });
    return `There is no login for server ${named(key)}. Add it to PGACCESS_SERVERS: ${example}.`;
  }
  if (isHidden(fields.ledger) && all.ledger === undefined) {
    return `The ledger of server ${named(key)} is hidden. Give it in PGACCESS_SERVERS.`;
  }
  const route = ["tunnel", "proxy"].find((it) => fields[it] !== undefined && !(it in known));
  if (route && !["host", "tunnel", "proxy"].some((it) => it in login)) {
    return `The ${route} of server ${named(key)} is not taken from a preview. Give it in PGACCESS_SERVERS.`;
  }
  const server = resolveServer(all, { env: {} });
  const knowsReaders =
    all.readers !== undefined || (isMapping(declared) && !isHidden(fields.readers));
  const address = addressOf(
    knownHost === undefined ? server : { host: knownHost, port: Number(known.port ?? 5432) },
  );
  return { label: name ?? (isMasked ? MASKED : addressOf(server)), server, address, knowsReaders };
}
