import type { CustomResourceOptions, Input } from "@pulumi/pulumi";
import type { GrantSpec, OnServer } from "./args";
import { ClaimResource } from "./claim-resource";

export interface GrantArgs extends GrantSpec, OnServer {
  /** Who gets the privileges: a role that exists, or `"public"` for everyone. */
  role: Input<string>;
  /** Takes away what else the role holds on these objects and nothing declares. Default: false. */
  exclusive?: Input<boolean>;
}

/**
 * Privileges for a role that is declared elsewhere, or not at all.
 *
 * ```ts
 * new pg.Grant("audit", { role: "kim", database: "shop", table: "orders", privileges: ["SELECT"] });
 * // GRANT SELECT ON TABLE "public"."orders" TO "kim"
 * ```
 */
export class Grant extends ClaimResource {
  constructor(name: string, args: GrantArgs, opts?: CustomResourceOptions) {
    super("Grant", name, args, opts);
  }
}
