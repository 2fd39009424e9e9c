import { Socket } from "node:net";
import { Client } from "pg";
import type { ServerSpec } from "../spec/server";
import type { Transport } from "./tls";

export const APPLICATION_NAME = "pgaccess";

export interface Login {
  readonly database: string;
  /** Called if the server asks for one. */
  readonly password: () => Promise<string>;
  readonly ssl: Transport;
  /** Command-line options for the server's process. */
  readonly options: string | undefined;
}

/** pg names in TLS the host that it dials, so it is given the real one and not told of the tunnel. */
function socketTo({ host, port }: NonNullable<ServerSpec["tunnel"]>): Socket {
  const socket = new Socket();
  const connect = socket.connect.bind(socket);
  const target = host.startsWith("/") ? { path: `${host}/.s.PGSQL.${port}` } : { host, port };
  return Object.assign(socket, { connect: () => connect(target) });
}

/** A pg client that takes nothing from libpq's variables, which may be meant for another server. */
export function createClient(server: ServerSpec, login: Login): Client {
  const { host, port, user, tunnel } = server;
  const { database, password, ssl, options } = login;
  const client = new Client({
    host,
    port,
    user,
    database,
    password,
    ssl,
    sslnegotiation: "postgres",
    stream: () => (tunnel ? socketTo(tunnel) : new Socket()),
    connectionTimeoutMillis: server.connectTimeout * 1000,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
  });
  // No value in pg's config stands for "no options": it would send PGOPTIONS.
  const startup = { user, database, application_name: APPLICATION_NAME };
  return Object.assign(client, {
    getStartupConf: () => (options === undefined ? startup : { ...startup, options }),
  });
}
