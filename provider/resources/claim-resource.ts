import * as pulumi from "@pulumi/pulumi";
import type { SpecKind } from "../spec/spec";
import { guardInputs } from "./inputs";
import { stub } from "./stub";

const MODULE = "pgaccess";

/** Not an Output, which would depend on the parent and so make its children wait for each other. */
function urnOf(kind: SpecKind, name: string, parent?: pulumi.Resource): Promise<string> {
  const urn = pulumi.createUrn(name, `pulumi-nodejs:dynamic/${MODULE}:${kind}`, parent);
  return new Promise((resolve) => urn.apply(resolve));
}

/** A resource that stands for one claim in a server's ledger. */
export abstract class ClaimResource extends pulumi.dynamic.Resource {
  /** The server's host. */
  declare readonly host: pulumi.Output<string>;
  /** The server's port. */
  declare readonly port: pulumi.Output<number>;
  /** @internal */
  declare readonly sslMode: pulumi.Output<string>;

  /** @internal */
  protected constructor(
    kind: SpecKind,
    name: string,
    args: object,
    opts?: pulumi.CustomResourceOptions,
  ) {
    const props = {
      host: undefined,
      port: undefined,
      sslMode: undefined,
      ...guardInputs(args),
      // A dynamic provider is told neither of these.
      __source: urnOf(kind, name, opts?.parent),
      __preview: pulumi.runtime.isDryRun(),
    };
    super(stub, name, props, opts, MODULE, kind);
  }
}
