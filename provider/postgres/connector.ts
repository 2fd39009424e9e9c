import type { Socket } from "node:net";
import pRetry from "p-retry";
import { addressOf, type ServerSpec } from "../spec/server";
import { UserError } from "../util/messages";
import { adminPassword } from "./admin-password";
import { createClient } from "./client";
import { connectError, isTlsError, lacksTls, loginCodeOf, refusesOptions } from "./connect-errors";
import { Connection } from "./connection";
import { dial } from "./dial";
import { codeOf, SQLSTATE } from "./errors";
import { PasswordSecret } from "./password-secret";
import { NetworkRoute } from "./route";
import { transportsOf, type Transport } from "./tls";
import { startupOptions } from "./trusted-settings";

const OLDEST_VERSION = 14;
/** The errors of a server that is starting or failing over, which are worth another try. */
const NOT_YET = [
  ...[SQLSTATE.cannotConnectNow, "ECONNREFUSED", "ECONNRESET", "EPIPE"],
  ...["EHOSTUNREACH", "ETIMEDOUT", "EAI_AGAIN"],
];

/** Tries each option until one works, or `triesNext` rejects the error. The one that worked moves to the front. */
async function firstThatWorks<Option, Result>(
  options: Option[],
  attempt: (option: Option) => Promise<Result>,
  triesNext: (error: unknown) => boolean,
): Promise<Result> {
  const errors: unknown[] = [];
  for (const option of [...options]) {
    try {
      const result = await attempt(option);
      options.unshift(...options.splice(options.indexOf(option), 1));
      return result;
    } catch (error) {
      if (!triesNext(error)) throw error;
      errors.push(error);
    }
  }
  throw errors.find((error) => !isTlsError(error)) ?? errors[0];
}

function refusesPassword(error: unknown): boolean {
  return loginCodeOf(error) === SQLSTATE.invalidPassword;
}

/** Opens connections to one server. */
export class Connector {
  readonly route: NetworkRoute;
  /** `undefined` stands for the secret's password, or else for the one in `.pgpass`. */
  private readonly passwords: (string | undefined)[];
  private readonly secret: PasswordSecret | undefined;
  /** What the connections so far have shown of the server. */
  private readonly seen = { version: 0, lacksTls: false, refusesOptions: false };

  constructor(readonly server: ServerSpec) {
    this.route = new NetworkRoute(server);
    this.passwords = [server.password];
    if (server.passwordSecret === undefined || server.iamAuth) return;
    this.secret = new PasswordSecret(server.passwordSecret, server);
    this.offerPassword(undefined);
  }

  /** Another password to try, as when it is rotated during the run. True if it is new. */
  offerPassword(password: string | undefined): boolean {
    return !this.passwords.includes(password) && this.passwords.push(password) > 0;
  }

  async connect(database: string): Promise<Connection> {
    const attempt = (): Promise<Connection> =>
      firstThatWorks(
        this.passwords,
        (given) =>
          !given && this.secret
            ? this.secret.use((password) => this.logIn(database, password), refusesPassword)
            : this.logIn(database, given),
        refusesPassword,
      );
    return pRetry(
      () =>
        attempt().catch((error: unknown) => {
          const explained = connectError(error, this.server, database, this.route);
          throw NOT_YET.includes(codeOf(error) ?? "")
            ? explained
            : new pRetry.AbortError(explained);
        }),
      {
        retries: 4,
        forever: true,
        minTimeout: 100,
        maxTimeout: 500,
        maxRetryTime: this.server.connectTimeout * 1000,
      },
    );
  }

  private async logIn(database: string, password: string | undefined): Promise<Connection> {
    // Made for each login, so that a renewed certificate counts and a failed handshake is retried.
    const transports = await transportsOf(this.server);
    return firstThatWorks(
      this.seen.lacksTls && transports[0] ? transports.reverse() : transports,
      (ssl) => this.open(database, password, ssl),
      (error) => isTlsError(error) || loginCodeOf(error) === SQLSTATE.invalidAuthorization,
    );
  }

  private async open(
    database: string,
    given: string | undefined,
    ssl: Transport,
  ): Promise<Connection> {
    const { server, seen } = this;
    const options = seen.refusesOptions ? undefined : startupOptions(seen.version, server);
    const password = (): Promise<string> => adminPassword(server, database, given);
    const start = async (socket: Socket): Promise<Connection> => {
      const client = createClient(server, socket, { database, password, ssl, options });
      const connection = new Connection(client, server, database);
      await client.connect().catch((error: unknown) => {
        // pg gives this no code. It is how a tunnel or a load balancer says that the port is closed.
        const isCutOff = socket.readableEnded && codeOf(error) === undefined;
        throw isCutOff ? Object.assign(error as Error, { code: "ECONNRESET" }) : error;
      });
      seen.version = connection.version;
      if (connection.version >= OLDEST_VERSION) return connection;
      throw new UserError(
        `${addressOf(server)} runs PostgreSQL ${connection.version}. Upgrade it to ${OLDEST_VERSION} or later.`,
      );
    };
    const connect = await this.route.open();
    try {
      return await dial(server.connectTimeout, connect, start);
    } catch (error) {
      if (ssl) seen.lacksTls = lacksTls(error);
      if (options === undefined || !refusesOptions(error)) throw error;
      seen.refusesOptions = true;
      return this.open(database, given, ssl);
    }
  }
}
