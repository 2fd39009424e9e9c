import type * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { applyOrRefuse } from "../../provider/resources/apply-or-refuse";
import type { ServerArgs } from "../../provider/resources/args";
import { isPending } from "../../provider/resources/inputs";
import { pickBy } from "../../provider/util/collections";

/** The outputs that we read, under an instance's names and a cluster's. */
type RdsOutputs = Partial<
  Pick<aws.rds.Instance, "address" | "username" | "password"> &
    Pick<aws.rds.Cluster, "masterUsername" | "masterPassword">
> &
  Pick<aws.rds.Cluster, "endpoint" | "port" | "masterUserSecrets">;

function checked(instance: unknown): RdsOutputs {
  if (typeof instance === "object" && instance !== null && "masterUserSecrets" in instance) {
    return instance as RdsOutputs;
  }
  throw new pulumi.RunError(
    "rdsServer needs an aws.rds.Instance or an aws.rds.Cluster. For Aurora, pass the cluster. " +
      "For one that this stack does not make, pass aws.rds.Instance.get(…).",
  );
}

/**
 * A `server` for any resource: the writer's endpoint, the master user with its password, and
 * `verify-full` against RDS's CAs. A password that RDS manages is read from Secrets Manager when
 * connecting, and never enters the state. Each field of `overrides` replaces ours.
 *
 * ```ts
 * new RdsDatabase("orders", { instance, server: rdsServer(instance) });
 * ```
 */
export function rdsServer(
  instance: pulumi.Input<aws.rds.Instance | aws.rds.Cluster>,
  overrides: Partial<ServerArgs> = {},
): ServerArgs {
  const rds = isPending(instance)
    ? applyOrRefuse(pulumi.output(instance), { name: "rdsServer" }, checked)
    : checked(instance);
  const read = <Value>(pick: (it: RdsOutputs) => pulumi.Input<Value>): pulumi.Output<Value> =>
    (pulumi.Output.isInstance<RdsOutputs>(rds)
      ? rds.apply(pick)
      : pulumi.output(pick(rds))) as pulumi.Output<Value>;

  const passwordSecret = read((it) => it.masterUserSecrets).apply(
    (secrets: { secretArn: string }[] | undefined) => secrets?.[0]?.secretArn,
  );
  // With a managed password this output is absent, which a preview would take for unknown.
  const password = passwordSecret.apply((arn) =>
    arn === undefined ? read((it) => it.password ?? it.masterPassword) : pulumi.output(undefined),
  );
  // The master's password must not be tried for another user, or ahead of another way to log in.
  const given = pickBy(overrides);
  const hasOwnLogin = ["user", "password", "passwordSecret", "iamAuth"].some((key) => key in given);
  return {
    // An instance's `endpoint` ends in its port, and a cluster's does not.
    host: read((it) => it.address ?? it.endpoint),
    port: read((it) => it.port),
    user: read((it) => it.username ?? it.masterUsername ?? ""),
    ...(!hasOwnLogin && { password, passwordSecret }),
    sslMode: "verify-full",
    sslRootCert: "rds",
    ...given,
  };
}
