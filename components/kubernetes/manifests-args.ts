import type { Input } from "@pulumi/pulumi";
import type { ServerArgs } from "../../provider/resources/args";

/** These decide which resources are made, so only a server's own fields can be Outputs. */
export interface ManifestsArgs {
  /** Paths, folders or globs of YAML or JSON files, from the program's folder. */
  files: string | string[];
  /** The namespace of an object that names none. Default: `"default"`. */
  namespace?: string;
  /**
   * The servers, by host as the manifests write it (`name` or `name:port`). Each is a name in the
   * stack config or the server itself. Default: the stack's own, each by its host and port.
   */
  servers?: Record<string, Input<string | ServerArgs>>;
  /** Goes before the name of each `PostgreSQLUser`'s role. Default: `"iam_developer_"`. */
  userRolePrefix?: string;
  /** The roles that each `PostgreSQLUser` joins. They must exist. Default: `["rds_iam"]`. */
  userRoles?: string[];
  /** Honours `allDatabases` in `read` entries. Default: false, and they grant nothing. */
  allDatabasesEnabledRead?: boolean;
  /** The same for `write` and `owningWrite` entries. Default: false. */
  allDatabasesEnabledWrite?: boolean;
  /** Honours `owningWrite` and `extended`. Default: false, and they grant `write`. */
  extendedWriteEnabled?: boolean;
  /** Takes over databases and roles that exist. Nothing is revoked until the next update. Default: false. */
  adopt?: boolean;
  /** Lets every login connect to the databases. Default: false; with `adopt`, true and a warning. */
  publicConnect?: boolean;
}
