import { createHash } from "node:crypto";
import * as pulumi from "@pulumi/pulumi";
import { checkArgs } from "../check-args";
import type { DatabaseSecretArgs } from "./database-secret-args";
import { databaseSecretRules } from "./database-secret-rules";
import { settled } from "./settled";
import { kubernetes } from "./sdk";
import { secretData } from "./secret-data";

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

  constructor(name: string, args: DatabaseSecretArgs, opts?: pulumi.ComponentResourceOptions) {
    checkArgs(databaseSecretRules(name), args);
    super("pgaccess:kubernetes:DatabaseSecret", name, {}, opts);

    const { namespace, labels, annotations } = args;
    const isFixed = args.name !== undefined;
    const { metadata } = new (kubernetes().core.v1.Secret)(
      name,
      {
        metadata: { name: args.name, namespace, labels, annotations },
        stringData: secretData(args),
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
    const key = `pgaccess/secret-${createHash("sha256").update(name).digest("hex").slice(0, 8)}`;
    this.podAnnotations = { [key]: detached(metadata.uid) };
    this.registerOutputs({ name: this.name });
  }
}
