import {
  DEFAULT_SERVER,
  libpqFields,
  resolveServer,
  type Env,
} from "../provider/postgres/resolve-server";
import type { ServerSpec } from "../provider/spec/server";
import { UserError } from "../provider/spec/user-error";
import type { ServerOptions } from "./server-options";

const URL_PARAMETERS = {
  host: "host",
  port: "port",
  user: "user",
  password: "password",
  database: "dbname",
  sslMode: "sslmode",
  sslRootCert: "sslrootcert",
  sslCert: "sslcert",
  sslKey: "sslkey",
  connectTimeout: "connect_timeout",
};

/** The fields that a URL gives. It may hold a password, so no message repeats it. */
function urlFields(text: string): Record<string, string> {
  try {
    const url = new URL(text);
    if (!/^postgres(ql)?:$/.test(url.protocol)) throw new TypeError("Not a PostgreSQL URL.");
    const parts = Object.entries({
      host: url.hostname.replace(/^\[|\]$/g, ""),
      port: url.port,
      user: url.username,
      password: url.password,
      database: url.pathname.slice(1),
    }).map(([field, part]): [string, string] => [field, decodeURIComponent(part)]);
    const parameters = Object.entries(URL_PARAMETERS).map(([field, name]): [string, string] => [
      field,
      url.searchParams.get(name) ?? "",
    ]);
    return Object.fromEntries([...parts, ...parameters].filter(([, value]) => value !== ""));
  } catch {
    throw new UserError(
      "--url must look like postgres://user@host:5432/postgres, with special characters " +
        "percent-encoded.",
    );
  }
}

/** As in libpq, the variables fill in what a URL leaves out. */
export function serverOf({ url, server }: ServerOptions, env: Env): ServerSpec {
  if (url !== undefined) return resolveServer({ ...libpqFields(env), ...urlFields(url) }, { env });
  if (server === undefined && !env.PGHOST && !env.PGACCESS_SERVERS) {
    throw new UserError("No server is given. Pass --url or --server, or set PGHOST.");
  }
  return resolveServer(server ?? DEFAULT_SERVER, { env });
}
