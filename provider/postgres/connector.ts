import pRetry from "p-retry";
import { Client } from "pg";
import type { ServerSpec } from "../spec/server";
import { UserError } from "../spec/user-error";
import { adminPassword } from "./admin-password";
import { connectError, isTlsError } from "./connect-errors";
import { Connection } from "./connection";
import { codeOf, SQLSTATE } from "./errors";
import { addressOf } from "./resolve-server";
import { transportsOf, type Transport } from "./tls";

export const APPLICATION_NAME = "pgaccess";
const OLDEST_VERSION = 14;
/** What a server that is starting, or whose name is new, answers with. */
const NOT_YET = [SQLSTATE.cannotConnectNow, "ECONNREFUSED", "ECONNRESET", "EAI_AGAIN"];

/** Tries each in turn while `passesOn` says so. The one that worked is tried first next time. */
async function firstThatWorks<Option, Result>(
  options: Option[],
  attempt: (option: Option) => Promise<Result>,
  passesOn: (error: unknown) => boolean,
): Promise<Result> {
  const errors: unknown[] = [];
  for (const option of [...options]) {
    try {
      const result = await attempt(option);
      options.unshift(...options.splice(options.indexOf(option), 1));
      return result;
    } catch (error) {
      if (!passesOn(error)) throw error;
      errors.push(error);
    }
  }
  throw errors.find((error) => !isTlsError(error)) ?? errors[0];
}

/** Opens connections to one server. */
export class Connector {
  private readonly passwords: (string | undefined)[];
  private transports?: Transport[];

  constructor(readonly server: ServerSpec) {
    this.passwords = [server.password];
  }

  /** Another password to try, as when it is rotated during the run. True if it is new. */
  offerPassword(password: string | undefined): boolean {
    return !this.passwords.includes(password) && this.passwords.push(password) > 0;
  }

  async connect(database: string): Promise<Connection> {
    const attempt = (): Promise<Connection> =>
      firstThatWorks(
        this.passwords,
        (password) =>
          firstThatWorks(
            (this.transports ??= transportsOf(this.server)),
            (ssl) => this.open(database, password, ssl),
            (error) => isTlsError(error) || codeOf(error) === SQLSTATE.invalidAuthorization,
          ),
        (error) => codeOf(error) === SQLSTATE.invalidPassword,
      );
    return pRetry(
      () =>
        attempt().catch((error: unknown) => {
          const explained = connectError(error, this.server, database);
          throw NOT_YET.includes(codeOf(error) ?? "")
            ? explained
            : new pRetry.AbortError(explained);
        }),
      {
        retries: 1000,
        minTimeout: 100,
        maxTimeout: 500,
        maxRetryTime: this.server.connectTimeout * 1000,
      },
    );
  }

  private async open(
    database: string,
    password: string | undefined,
    ssl: Transport,
  ): Promise<Connection> {
    const { server } = this;
    const { host, port } = server.tunnel ?? server;
    const client = new Client({
      host,
      port,
      database,
      user: server.user,
      // As a function, it also keeps pg from falling back on PGPASSWORD.
      password: () => adminPassword(server, database, password),
      ssl: ssl && { ...ssl },
      application_name: APPLICATION_NAME,
      connectionTimeoutMillis: server.connectTimeout * 1000,
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
    });
    const connection = new Connection(client, server, database);
    try {
      await client.connect();
      if (connection.version >= OLDEST_VERSION) return connection;
      throw new UserError(
        `${addressOf(server)} runs PostgreSQL ${connection.version}. Upgrade it to ${OLDEST_VERSION} or later.`,
      );
    } catch (error) {
      connection.destroy();
      throw error;
    }
  }
}
