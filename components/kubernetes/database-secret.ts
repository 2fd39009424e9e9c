import { createHash } from "node:crypto";
import * as pulumi from "@pulumi/pulumi";
import { applyOrRefuse } from "../../provider/resources/apply-or-refuse";
import { named } from "../../provider/util/messages";
import { checkArgs } from "../check-args";
import { detailsOf } from "../secret-login";
import type { DatabaseSecretArgs } from "./database-secret-args";
import { CA_KEY, databaseSecretRules } from "./database-secret-rules";
import { kubernetes } from "./sdk";
import { secretData } from "./secret-data";
import { settled } from "./settled";

/** Tells two secrets in one pod apart, in the characters that Kubernetes allows in a name. */
function digestOf(name: string): string {
  return createHash("sha256").update(name).digest("hex").slice(0, 8);
}

/**
 * A Kubernetes Secret with all that an application needs to log in: `PGHOST`, `PGPORT`,
 * `PGDATABASE`, `PGUSER`, `PGPASSWORD`, `PGSSLMODE` and `DATABASE_URL`. New content makes a new
 * Secret, so a rotated password rolls the Deployment that uses `envFrom`.
 *
 * ```ts
 * const secret = new DatabaseSecret("orders-db", { service: orders, namespace: "shop" });
 * const container = { name: "api", image: "orders:1", envFrom: [secret.envFrom] };
 * ```
 */
export class DatabaseSecret extends pulumi.ComponentResource {
  /** The Secret's name. */
  readonly name: pulumi.Output<string>;
  /** An entry for a container's `envFrom`. */
  readonly envFrom: pulumi.Output<{ secretRef: { name: string } }>;
  /** For a pod template. They change with the Secret, which rolls the pods if `name` is fixed. */
  readonly podAnnotations: Readonly<Record<string, pulumi.Output<string>>>;
  readonly #resource: string;
  readonly #args: DatabaseSecretArgs;

  constructor(name: string, args: DatabaseSecretArgs, opts?: pulumi.ComponentResourceOptions) {
    checkArgs(databaseSecretRules(name), args);
    super("pgaccess:kubernetes:DatabaseSecret", name, {}, opts);

    const { namespace, labels, annotations } = args;
    const isFixed = args.name !== undefined;
    const { metadata } = new (kubernetes().core.v1.Secret)(
      name,
      {
        metadata: { name: args.name, namespace, labels, annotations },
        stringData: secretData(name, args, this),
      },
      // Also where the provider is set to change Secrets in place, which would roll nothing.
      {
        parent: this,
        replaceOnChanges: ["stringData"],
        ...(isFixed && { deleteBeforeReplace: true }),
      },
    );
    // A Secret of a fixed name is deleted before its successor is made, and the engine would delete
    // each Deployment whose spec is known to depend on it.
    const detached = (value: pulumi.Output<string>): pulumi.Output<string> =>
      pulumi.output(settled(value));
    this.name = isFixed ? detached(metadata.name) : metadata.name;
    this.envFrom = this.name.apply((secret) => ({ secretRef: { name: secret } }));
    // The uid, since anyone who can see a pod could guess a weak password from a checksum.
    this.podAnnotations = { [`pgaccess/secret-${digestOf(name)}`]: detached(metadata.uid) };
    this.#resource = name;
    this.#args = args;
    this.registerOutputs({ name: this.name });
  }

  /** An entry for a pod's `volumes`, which holds the CA. It needs `sslRootCertPath`. */
  get volume(): pulumi.Output<{
    name: string;
    secret: { secretName: string; items: { key: string; path: string }[] };
  }> {
    return pulumi.output({
      name: `database-ca-${digestOf(this.#resource)}`,
      secret: { secretName: this.name, items: [{ key: CA_KEY, path: CA_KEY }] },
    });
  }

  /** An entry for a container's `volumeMounts`, which puts the CA at `sslRootCertPath`. */
  get volumeMount(): pulumi.Output<{
    name: string;
    mountPath: string;
    subPath: string;
    readOnly: boolean;
  }> {
    const name = this.#resource;
    const path = applyOrRefuse(detailsOf(this.#args), { name, parent: this }, (details) => {
      const isHeld = details.sslRootCert !== undefined && this.#args.keys?.[CA_KEY] !== false;
      if (isHeld && details.sslRootCertPath !== undefined) return details.sslRootCertPath;
      throw new pulumi.RunError(
        `DatabaseSecret ${named(name)} has no CA to mount. It needs sslRootCertPath, a server ` +
          `with an sslRootCert other than "system", and its key ${CA_KEY}.`,
      );
    });
    return pulumi.output({
      name: `database-ca-${digestOf(name)}`,
      mountPath: pulumi.unsecret(path),
      // One file, so that the rest of its folder stays as the image has it.
      subPath: CA_KEY,
      readOnly: true,
    });
  }
}
