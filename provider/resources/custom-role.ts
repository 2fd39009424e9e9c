import type { CustomResourceOptions, Input, Output } from "@pulumi/pulumi";
import type { RoleArgs } from "./args";
import { ClaimResource } from "./claim-resource";

export interface CustomRoleArgs extends RoleArgs {
  /** Makes this the role that users' access entries join for a database and level. Default: none. */
  serves?: Input<{ database: Input<string>; level: Input<"read" | "write" | "owningWrite"> }>;
}

/**
 * A role that does not log in.
 *
 * ```ts
 * new pg.CustomRole("reporting", { grants: [{ schema: "metrics", privileges: ["SELECT"] }] });
 * // GRANT SELECT ON ALL TABLES IN SCHEMA "metrics" TO "reporting", in every database
 * ```
 */
export class CustomRole extends ClaimResource {
  /** The role's name. */
  declare readonly name: Output<string>;

  constructor(name: string, args: CustomRoleArgs = {}, opts?: CustomResourceOptions) {
    super("CustomRole", name, { ...args, name: args.name ?? name }, opts);
  }
}
