import * as pulumi from "@pulumi/pulumi";
import {
  sourceData,
  type SourceData,
  type SourceId,
  type SourceObject,
} from "../../provider/manifests/references";
import { kubernetes } from "./sdk";

/** Reads a Secret or a ConfigMap from the cluster. The engine fails the run if there is none. */
export function readSource(
  resource: string,
  { kind, namespace, name }: SourceId,
  opts: pulumi.CustomResourceOptions,
): pulumi.Output<SourceData> {
  const id = `${namespace}/${name}`;
  const { Secret, ConfigMap } = kubernetes().core.v1;
  if (kind === "ConfigMap") {
    const { data } = ConfigMap.get(resource, id, opts);
    return data.apply((values) => sourceData(kind, { data: values }));
  }
  // `kubectl apply` keeps a copy of a Secret's data in an annotation.
  const secrets: pulumi.CustomResourceOptions = { additionalSecretOutputs: ["metadata"] };
  const { data } = Secret.get(resource, id, pulumi.mergeOptions(opts, secrets));
  return pulumi
    .secret(data)
    .apply((values: SourceObject["data"]) => sourceData(kind, { data: values }));
}
