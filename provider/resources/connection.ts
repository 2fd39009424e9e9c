// What an application needs to log in, as outputs. All of them derive from one ConnectionDetails.

import * as pulumi from "@pulumi/pulumi";
import * as z from "zod";
import { resolveServer } from "../postgres/resolve-server";
import { rootsOf } from "../postgres/tls";
import { parseOrThrow } from "../spec/faults";
import { filledText, identifier, strict } from "../spec/fields";
import { serverSchema, type ServerSpec } from "../spec/server";
import { UserError } from "../util/messages";
import { applyOrRefuse } from "./apply-or-refuse";
import type { OnServer } from "./args";
import {
  clientConfig,
  connectionEnv,
  connectionUrl,
  jdbcUrl,
  type ClientConfig,
  type ConnectionDetails,
} from "./connection-strings";

/** Where an application connects, if not where the admin does: a proxy, a pooler or a reader. */
export interface EndpointArgs {
  /** Default: the server's. */
  host?: pulumi.Input<string>;
  /** Default: the server's. */
  port?: pulumi.Input<number>;
  /** Follows the user's name, for a pooler that wants `orders.<project>`. Default: none. */
  userSuffix?: pulumi.Input<string>;
  /** Its CA, in any form that a server's `sslRootCert` takes. Default: the server's. */
  sslRootCert?: pulumi.Input<string>;
}

/** These shape the outputs, and change nothing on the server. */
export interface ConnectionArgs {
  /** What the outputs name in place of the server. Default: the server. */
  endpoint?: pulumi.Input<EndpointArgs>;
  /**
   * The file in which the application will find the CA. `url`, `jdbcUrl` and `env` then name it,
   * and ask for `verify-ca` at least. Default: they name no CA.
   */
  sslRootCertPath?: pulumi.Input<string>;
}

/** One login to one database, in the forms that drivers take. */
export interface ConnectionOutputs {
  /** The host of `endpoint`, or else of the server. */
  readonly host: pulumi.Output<string>;
  /** Its port. */
  readonly port: pulumi.Output<number>;
  /** The password, as a secret. If there is none, no other output holds one. */
  readonly password: pulumi.Output<string | undefined>;
  /** The CA as PEM text, if there is one. For `"rds"`, that of the server's region. */
  readonly sslRootCert: pulumi.Output<string | undefined>;
  /** A `postgresql://` URL, as a secret. For a private CA, set `sslRootCertPath`. */
  readonly url: pulumi.Output<string>;
  /** The same for the JDBC driver, with the user and password as parameters, as a secret. */
  readonly jdbcUrl: pulumi.Output<string>;
  /** The same as libpq's `PG…` variables and `DATABASE_URL`, as a secret. */
  readonly env: pulumi.Output<Record<string, string>>;
  /** What `new pg.Client(…)` takes, CA included, as a secret. It is plain JSON. */
  readonly clientConfig: pulumi.Output<ClientConfig>;
}

const { host, port, sslRootCert } = serverSchema.shape;

/** @internal So that the public types do not need zod's. */
export const connectionFields = {
  endpoint: strict({
    host: host.optional(),
    port: port.unwrap().optional(),
    userSuffix: filledText.optional(),
    sslRootCert,
  }).optional(),
  sslRootCertPath: filledText
    .regex(/^(?:\/|[a-z]:[\\/]|$)/i, 'must be a file\'s whole path, such as "/etc/db/ca.pem".')
    .optional(),
};

const connectionSchema = strict(connectionFields);
const databaseSchema = strict({ database: identifier });

type Endpoint = z.output<typeof connectionFields.endpoint>;
type Trust = Pick<ConnectionDetails, "sslRootCert" | "trustsSystem">;

/** The resource whose login it is. */
export interface ConnectionSource extends OnServer {
  /** How an error names it. */
  readonly subject: string;
  readonly parent: pulumi.Resource;
}

async function trustOf(server: ServerSpec): Promise<Trust> {
  // libpq's own root.crt is this machine's, so it counts only where nothing works without it.
  const isChosen = server.sslRootCert !== undefined || server.sslMode.startsWith("verify");
  if (!isChosen || server.sslMode === "disable") return {};
  return { sslRootCert: await rootsOf(server), trustsSystem: server.sslRootCert === "system" };
}

/**
 * The program reads the CA itself, since in the state it would be stored once for each login.
 * What is wrong with the server is the provider's to report, and mocks have no server at all.
 */
async function endpointTrust(
  arg: unknown,
  servers: string | undefined,
  endpoint: Endpoint = {},
): Promise<Trust> {
  try {
    const server = resolveServer(arg, { servers, env: process.env });
    // "rds" depends on the host: RDS Proxy has other CAs, and an alias does not tell its region.
    const host = /\.amazonaws\.com(\.cn)?$/i.test(endpoint.host ?? "") ? endpoint.host : undefined;
    const sslRootCert = endpoint.sslRootCert ?? server.sslRootCert;
    return await trustOf({ ...server, host: host ?? server.host, sslRootCert });
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    if (endpoint.sslRootCert === undefined) return {};
    throw new UserError(`endpoint.sslRootCert cannot be used. ${error.message}`);
  }
}

/** The login's details with the args and the CA applied, as a secret. */
export function connectionDetails(
  { subject, parent, server }: ConnectionSource,
  details: { [Key in keyof ConnectionDetails]: pulumi.Input<ConnectionDetails[Key]> },
  args: ConnectionArgs,
): pulumi.Output<ConnectionDetails> {
  const servers = pulumi.runtime.getConfig("pgaccess:servers");
  const inputs = pulumi.output({ args, server, database: details.database });
  const settings = applyOrRefuse(inputs, { name: "connection", parent }, async (known) => {
    try {
      parseOrThrow(databaseSchema, { database: known.database }, subject);
      const parsed = parseOrThrow(connectionSchema, known.args, subject);
      return { ...parsed, ...(await endpointTrust(known.server, servers, parsed.endpoint)) };
    } catch (error) {
      throw error instanceof UserError ? new pulumi.RunError(error.message) : error;
    }
  });
  return pulumi.secret({ login: details, settings }).apply(({ login, settings }) => {
    const { endpoint = {}, ...tls } = settings;
    const { host = login.host, port = login.port, userSuffix = "" } = endpoint;
    return { ...login, ...tls, host, port, user: login.user + userSuffix };
  });
}

export function connectionOutputs(details: pulumi.Output<ConnectionDetails>): ConnectionOutputs {
  return {
    host: pulumi.unsecret(details.apply((it) => it.host)),
    port: pulumi.unsecret(details.apply((it) => it.port)),
    password: details.apply((it) => it.password),
    sslRootCert: pulumi.unsecret(details.apply((it) => it.sslRootCert)),
    url: details.apply(connectionUrl),
    jdbcUrl: details.apply(jdbcUrl),
    env: details.apply(connectionEnv),
    clientConfig: details.apply(clientConfig),
  };
}
