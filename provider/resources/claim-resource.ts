import * as pulumi from "@pulumi/pulumi";
import type { SpecKind } from "../spec/spec";
import { guardInputs } from "./inputs";
import { stub } from "./stub";

const MODULE = "pgaccess";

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
      __source: pulumi.createUrn(name, `pulumi-nodejs:dynamic/${MODULE}:${kind}`, opts?.parent),
      __preview: pulumi.runtime.isDryRun(),
    };
    super(stub, name, props, opts, MODULE, kind);
  }
}
