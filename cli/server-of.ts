import {
  DEFAULT_SERVER,
  LIBPQ_FIELDS,
  libpqFields,
  resolveServer,
  type Env,
} from "../provider/postgres/resolve-server";
import type { ServerSpec } from "../provider/spec/server";
import { UserError } from "../provider/util/messages";
import { serverOfStack } from "./stack-servers";

export interface ServerOptions {
  readonly url?: string;
  readonly server?: string;
  readonly fromStack?: string;
}

/** Parameters of libpq that change neither where a connection goes nor how it is protected. */
const IGNORED_PARAMETERS = /^((fallback_)?application_name|client_encoding|keepalives(_\w+)?)$/;

/** A misspelt `sslmode` must not end in plain text. */
function refuseUnknownParameters({ searchParams }: URL): void {
  const known = LIBPQ_FIELDS.map(({ parameter }) => parameter);
  if ([...searchParams.keys()].every((it) => known.includes(it) || IGNORED_PARAMETERS.test(it))) {
    return;
  }
  // An unencoded password may have run into the name.
  throw new UserError(`--url has a parameter that is not supported. Use only ${known.join(", ")}.`);
}

/** The fields that a URL gives. It may hold a password, so no message repeats it. */
function urlFields(text: string): Record<string, string> {
  try {
    const url = new URL(text);
    if (!/^postgres(ql)?:$/.test(url.protocol)) throw new TypeError("Not a PostgreSQL URL.");
    refuseUnknownParameters(url);
    const parts = Object.entries({
      host: url.hostname.replace(/^\[|\]$/g, ""),
      port: url.port,
      user: url.username,
      password: url.password,
      database: url.pathname.slice(1),
    }).map(([field, part]): [string, string] => [field, decodeURIComponent(part)]);
    const parameters = LIBPQ_FIELDS.map(({ field, parameter }): [string, string] => [
      field,
      url.searchParams.get(parameter) ?? "",
    ]);
    return Object.fromEntries([...parts, ...parameters].filter(([, value]) => value !== ""));
  } catch (error) {
    if (error instanceof UserError) throw error;
    throw new UserError(
      "--url must look like postgres://user@host:5432/postgres, with special characters " +
        "percent-encoded.",
    );
  }
}

/** As in libpq, the variables fill in what a URL leaves out. */
export function serverOf({ url, server, fromStack }: ServerOptions, env: Env): ServerSpec {
  if (url !== undefined) return resolveServer({ ...libpqFields(env), ...urlFields(url) }, { env });
  if (server?.includes("://")) throw new UserError("--server takes a name. Give a URL with --url.");
  if (fromStack !== undefined) return serverOfStack(fromStack, server, env);
  if (server === undefined && !env.PGHOST && !env.PGACCESS_SERVERS) {
    throw new UserError(
      "No server is given. Pass --url or --server, or set PGHOST. A stack's config is not read without --from-stack.",
    );
  }
  return resolveServer(server ?? DEFAULT_SERVER, { env });
}
