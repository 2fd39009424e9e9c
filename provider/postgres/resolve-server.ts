import { userInfo } from "node:os";
import { parseOrThrow } from "../spec/faults";
import { wholeServerSchema, type ServerSpec } from "../spec/server";
import { isMapping, pickBy } from "../util/collections";
import { named, suggestion, UserError } from "../util/messages";

export type Env = Readonly<Record<string, string | undefined>>;
export type Fields = Readonly<Record<string, unknown>>;

export interface ServerSources {
  /** Stack config `pgaccess:servers`: an object, or its JSON. With no stack, the key is absent. */
  readonly servers?: unknown;
  readonly env: Env;
}

export const DEFAULT_SERVER = "default";

/** The fields of a server that libpq knows, as its variables and a URL's parameters name them. */
export const LIBPQ_FIELDS = [
  { field: "host", variable: "PGHOST", parameter: "host" },
  { field: "port", variable: "PGPORT", parameter: "port" },
  { field: "user", variable: "PGUSER", parameter: "user" },
  { field: "password", variable: "PGPASSWORD", parameter: "password" },
  { field: "database", variable: "PGDATABASE", parameter: "dbname" },
  { field: "sslMode", variable: "PGSSLMODE", parameter: "sslmode" },
  { field: "sslRootCert", variable: "PGSSLROOTCERT", parameter: "sslrootcert" },
  { field: "sslCert", variable: "PGSSLCERT", parameter: "sslcert" },
  { field: "sslKey", variable: "PGSSLKEY", parameter: "sslkey" },
  { field: "connectTimeout", variable: "PGCONNECT_TIMEOUT", parameter: "connect_timeout" },
];

export function systemUser(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run under an id that has no name.
    return "unknown";
  }
}

export function libpqFields(env: Env): Fields {
  const given = LIBPQ_FIELDS.flatMap(({ field, variable }): [string, string][] => {
    const value = env[variable];
    // To libpq a timeout of 0 means none, and we always keep one.
    return value && !(field === "connectTimeout" && value === "0") ? [[field, value]] : [];
  });
  return { user: systemUser(), ...Object.fromEntries(given) };
}

function entriesOf(source: unknown, what: string): Map<string, Fields> {
  if (source === undefined || source === "") return new Map();
  let value = source;
  try {
    if (typeof source === "string") value = JSON.parse(source) as object;
  } catch {
    // The parser's message would quote the text, which holds passwords.
  }
  if (isMapping(value) && Object.values(value).every(isMapping)) {
    return new Map(Object.entries(value) as [string, Fields][]);
  }
  throw new UserError(
    `${what} must be JSON that maps names to servers, such as ` +
      '{"default": {"host": "db.example.com", "user": "admin"}}.',
  );
}

function unknownServer(name: string, known: readonly string[], isInStack: boolean): UserError {
  const hint = known.length > 0 ? ` ${suggestion(name, known)}` : "";
  if (!isInStack) {
    const add = name === DEFAULT_SERVER ? "Set PGHOST, or add it" : "Add it";
    return new UserError(
      `There is no server named ${named(name)}.${hint} ${add} to PGACCESS_SERVERS. ` +
        "A stack's config is not read, except by a command's --from-stack.",
    );
  }
  const fix = `pulumi config set --path pgaccess:servers.${name}.host HOST`;
  if (name === DEFAULT_SERVER) {
    return new UserError(`No server is configured. Set PGHOST, or run \`${fix}\`.`);
  }
  return new UserError(
    `server: there is none named ${named(name)}.${hint} ` +
      `To add it, run \`${fix}\`, or put it in PGACCESS_SERVERS.`,
  );
}

function overridesIn(env: Env): Map<string, Fields> {
  return entriesOf(env.PGACCESS_SERVERS, "PGACCESS_SERVERS");
}

/** What `PGACCESS_SERVERS` says of a server: under its name, else under its address. */
export function overrideOf(env: Env, fields: Fields, name?: string): Fields | undefined {
  const { host, port = 5432 } = fields;
  const overrides = overridesIn(env);
  return (
    (name === undefined ? undefined : overrides.get(name)) ??
    overrides.get(`${String(host)}:${String(port)}`) ??
    overrides.get(String(host))
  );
}

/** With `null`, an override does without the config's tunnel or proxy. */
function parseServer(fields: Fields, subject: string): ServerSpec {
  const { tunnel, proxy, ...rest } = fields;
  const route = pickBy({ tunnel, proxy }, (it) => it !== null);
  return parseOrThrow(wholeServerSchema, { ...rest, ...route }, subject);
}

/** The server that a name or an object stands for. There is no default host. */
export function resolveServer(input: unknown, sources: ServerSources): ServerSpec {
  const { servers, env } = sources;
  if (isMapping(input)) {
    return parseServer({ ...input, ...overrideOf(env, input) }, "server");
  }

  const name = input ?? DEFAULT_SERVER;
  if (typeof name !== "string") throw new UserError("server: must be a name or an object.");
  const configured = entriesOf(servers, "The stack config pgaccess:servers");
  const overrides = overridesIn(env);
  const override = overrides.get(name);
  // What libpq's variables hold for one host is never sent to another.
  const usesLibpq = name === DEFAULT_SERVER && (override?.host ?? env.PGHOST) === env.PGHOST;
  const base = configured.get(name) ?? (usesLibpq ? libpqFields(env) : {});
  const fields = { ...base, ...overrideOf(env, base, name) };
  if (fields.host === undefined && !configured.has(name) && !override) {
    throw unknownServer(name, [...configured.keys(), ...overrides.keys()], "servers" in sources);
  }
  return parseServer(fields, `Server ${named(name)}`);
}

/** Whether a host is this machine: a socket's folder, or loopback. */
export function isLocalHost(host: string): boolean {
  return /^(\/.*|localhost|127(\.\d+){3}|::1)$/.test(host);
}

/** The stack's servers. Only with none in its config do the variables of a shell count. */
export function serverNames({ servers, env }: ServerSources): string[] {
  const configured = [...entriesOf(servers, "The stack config pgaccess:servers").keys()];
  if (configured.length > 0) return configured;
  // An entry with no host only overrides another server's fields.
  const given = [...overridesIn(env)]
    .filter(([, { host }]) => host !== undefined)
    .map(([name]) => name);
  return [...new Set([...(env.PGHOST ? [DEFAULT_SERVER] : []), ...given])];
}
