import type { Input } from "@pulumi/pulumi";
import type { User } from "../../provider/resources/user";
import type { ServiceDatabase } from "../service-database";

/** What a key of a `DatabaseSecret` can hold. */
export type ConnectionField =
  "host" | "port" | "database" | "user" | "password" | "sslMode" | "url" | "jdbcUrl";

/** Give `service`, or `user` and `database`. */
export interface DatabaseSecretArgs {
  /** A `ServiceDatabase` or an `RdsDatabase`, to log in as its owner. Default: none. */
  service?: ServiceDatabase;
  /** With an `RdsDatabase`: logs in as this IAM login, with no password. Default: as the owner. */
  iam?: "owner" | "read" | "write" | "owningWrite";
  /** The login. The Secret holds a password only if the `User` has a given or generated one. Default: none. */
  user?: User;
  /** The database that `user` connects to. Default: none. */
  database?: Input<string>;
  /** Default: the Kubernetes provider's. */
  namespace?: Input<string>;
  /**
   * A fixed name. A changed password then rolls only the pods that carry `podAnnotations`. Default:
   * the resource's name with a random suffix, which changes whenever the content does.
   */
  name?: Input<string>;
  /** Default: none. */
  labels?: Input<Record<string, Input<string>>>;
  /** Default: none. */
  annotations?: Input<Record<string, Input<string>>>;
  /**
   * Further keys, each with what it holds; `false` leaves one of the usual keys out. To rename, do
   * both: `{ DB_URL: "url", DATABASE_URL: false }`. Default: none.
   */
  keys?: Record<string, ConnectionField | { value: Input<string> } | false>;
}
