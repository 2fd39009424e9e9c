import * as pulumi from "@pulumi/pulumi";
import { applyOrRefuse } from "../../provider/resources/apply-or-refuse";
import {
  connectionEnv,
  connectionUrl,
  jdbcUrl,
  type ConnectionDetails,
} from "../../provider/resources/connection-strings";
import { named } from "../../provider/util/messages";
import { detailsOf } from "../secret-login";
import type { ConnectionField, DatabaseSecretArgs } from "./database-secret-args";
import { CA_KEY, iamLogin } from "./database-secret-rules";

const REQUIRES_TLS = ["require", "verify-ca", "verify-full"];

// Linux starts no process with a longer variable, and `envFrom` makes one of each key.
const MOST_VARIABLE_BYTES = 130_000;

function connectionOf(args: DatabaseSecretArgs): pulumi.Output<ConnectionDetails> {
  if (args.iam === undefined) return detailsOf(args);
  const login = iamLogin(args.service, args.iam) as pulumi.Output<string>;
  return pulumi.all([detailsOf(args), login]).apply(([details, user]) => ({
    ...details,
    user,
    password: undefined,
    // RDS takes a token only over TLS.
    sslMode: REQUIRES_TLS.find((mode) => mode === details.sslMode) ?? "require",
  }));
}

function fieldOf(connection: ConnectionDetails, field: ConnectionField): string | undefined {
  if (field === "url") return connectionUrl(connection);
  if (field === "jdbcUrl") return jdbcUrl(connection);
  if (field === "sslMode") return connectionEnv(connection).PGSSLMODE ?? connection.sslMode;
  return connection[field]?.toString();
}

/** The Secret's keys and values. A key for a password or a CA that the login lacks is left out. */
export function secretData(
  name: string,
  args: DatabaseSecretArgs,
  parent: pulumi.Resource,
): pulumi.Output<Record<string, string>> {
  const inputs = pulumi.output({ connection: connectionOf(args), keys: args.keys ?? {} });
  return applyOrRefuse(inputs, { name, parent }, ({ connection, keys }) => {
    const data = new Map(Object.entries(connectionEnv(connection)));
    // Only on request: a further key would replace an existing Secret, and so restart its pods.
    const ca: typeof keys = connection.sslRootCertPath ? { [CA_KEY]: "sslRootCert" } : {};
    for (const [key, holds] of Object.entries({ ...ca, ...keys })) {
      const value = typeof holds === "string" ? fieldOf(connection, holds) : holds && holds.value;
      if (typeof value === "string") data.set(key, value);
      else data.delete(key);
      if (holds === "sslRootCert" && (data.get(key) ?? "").length > MOST_VARIABLE_BYTES) {
        throw new pulumi.RunError(
          `DatabaseSecret ${named(name)}: the CAs are too long for a pod's environment. Give the ` +
            "server's own CA, or its region's, in endpoint.sslRootCert.",
        );
      }
    }
    return Object.fromEntries(data);
  });
}
