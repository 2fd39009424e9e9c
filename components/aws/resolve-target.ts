import * as pulumi from "@pulumi/pulumi";
import { rdsTargets, type NamedRdsTarget } from "../../provider/iam/rds-target";
import { isPending } from "../../provider/resources/inputs";
import { strict } from "../../provider/spec/fields";
import { parseArgs } from "../check-args";
import type { RdsDatabaseArgs } from "./rds-database-args";

/** Each instance or cluster as `{ arn, resourceId }`. Anything else is left for the check. */
export function identify(instance: unknown): unknown {
  if (isPending(instance)) return pulumi.output(instance as object).apply(identify);
  if (Array.isArray(instance)) return instance.map(identify);
  if (!pulumi.Resource.isInstance(instance)) return instance;
  const field = (key: string): unknown => Reflect.get(instance, key);
  return { arn: field("arn"), resourceId: field("clusterResourceId") ?? field("resourceId") };
}

/** What `identify` gives, once all of it is known. */
export function identifyLater(instance: RdsDatabaseArgs["instance"]): pulumi.Output<object> {
  const settle = (value: unknown): pulumi.Output<object> => pulumi.output(value as object);
  return settle(instance).apply((resolved) => settle(identify(resolved)));
}

export function resolveTargets(
  subject: string,
  instance: RdsDatabaseArgs["instance"],
): pulumi.Output<NamedRdsTarget[]> {
  const schema = strict({ instance: rdsTargets });
  return identifyLater(instance).apply(
    (it) => parseArgs(subject, schema, { instance: it }).instance,
  );
}
