import {
  dynamic,
  mergeOptions,
  output,
  Output,
  RunError,
  type CustomResource,
  type CustomResourceOptions,
  type Input,
} from "@pulumi/pulumi";
import { secondLoginOf } from "../spec/rotation";
import { named } from "../util/messages";
import type { AccessArgs, RoleArgs } from "./args";
import { ClaimResource } from "./claim-resource";
import {
  connectionDetails,
  connectionOutputs,
  type ConnectionArgs,
  type ConnectionOutputs,
  type ConnectionSource,
} from "./connection";
import type { ConnectionDetails } from "./connection-strings";
import { isPending } from "./inputs";
import { stub } from "./stub";

/** Two logins take turns, `<name>` and `<name>_alt`, so that a new password locks nobody out. */
export interface RotationArgs {
  /** The first `up` after this long rotates, such as `"30d"`. Default: only `passwordVersion` does. */
  every?: Input<string>;
  /** How long the old login keeps working. `"0s"` also ends its connections. Default: `"24h"`. */
  overlap?: Input<string>;
}

export interface UserArgs extends RoleArgs {
  /** Reaches the server only as a SCRAM verifier. Default: the password is left alone. */
  password?: Input<string>;
  /** A SCRAM or md5 hash, sent as it is. Default: the password is left alone. */
  passwordHash?: Input<string>;
  /** Makes a random password, which the `password` output holds. Default: false. */
  generatePassword?: Input<boolean>;
  /** Change it to rotate a generated password, or to send a given one again. Default: none. */
  passwordVersion?: Input<string | number>;
  /** Rotates with no failed login. A plain object; it needs `generatePassword`. Default: off. */
  rotation?: RotationArgs;
  /** When the password stops working. Open connections stay. Default: never. */
  validUntil?: Input<string>;
  /** Default: no limit. */
  connectionLimit?: Input<number>;
  /** Where it may SELECT. Default: nowhere. */
  read?: Input<Input<AccessArgs>[]>;
  /** Where it may also INSERT, UPDATE and DELETE. Default: nowhere. */
  write?: Input<Input<AccessArgs>[]>;
  /** Where it may also do all that the service's owner may. Default: nowhere. */
  owningWrite?: Input<Input<AccessArgs>[]>;
}

/**
 * A role that logs in.
 *
 * ```ts
 * new pg.User("alice", { read: [{ database: "orders", reason: "developer" }] });
 * // CREATE ROLE "alice" LOGIN; GRANT "orders_read" TO "alice" …
 * ```
 */
export class User extends ClaimResource {
  /** The role's name. */
  declare readonly name: Output<string>;
  /** The given or generated password, as a secret. */
  declare readonly password: Output<string | undefined>;
  /** The login that `password` is for: `name`, or with `rotation` whichever is current. */
  declare readonly username: Output<string>;
  /** @internal With `rotation`, the last password of the login that is not current. */
  declare readonly idlePassword: Output<string> | undefined;
  // Truly private, since a stack that exports a resource prints all its fields.
  readonly #source: Pick<ConnectionSource, "subject" | "server">;

  constructor(name: string, args: UserArgs = {}, opts?: CustomResourceOptions) {
    if (isPending(args.rotation)) {
      throw new RunError(
        `User ${named(name)}: rotation must be a plain object. Its fields may be Outputs.`,
      );
    }
    // Marked by hand: after a failed update the outputs may keep a hash that is no longer an input.
    const secrets = { additionalSecretOutputs: ["password", "passwordHash", "idlePassword"] };
    const rotating = args.rotation && { username: undefined, idlePassword: undefined };
    const inputs = { password: undefined, ...rotating, ...args, name: args.name ?? name };
    super("User", name, inputs, mergeOptions(opts, secrets));
    // A preview takes an absent output for unknown, so with no password we must not read it.
    const stored = this.password;
    this.password = output({ given: args.password, isGenerated: args.generatePassword }).apply(
      ({ given, isGenerated }) =>
        given === undefined && !isGenerated ? output(undefined) : stored,
    );
    if (rotating) new Turn(name, this);
    else this.username = this.name;
    this.#source = { subject: `User ${named(name)}`, server: args.server };
  }

  /**
   * What an application needs to log in to one database as this user. It grants nothing.
   *
   * ```ts
   * export const { url } = app.connection(orders.name);
   * ```
   */
  connection(database: Input<string>, args: ConnectionArgs = {}): ConnectionOutputs {
    return connectionOutputs(this.connectionDetails(database, args));
  }

  /** @internal Every output and secret takes the user's name and password from here. */
  connectionDetails(
    database: Input<string>,
    args: ConnectionArgs,
    subject = this.#source.subject,
  ): Output<ConnectionDetails> {
    const { host, port, sslMode, username: user, password } = this;
    const details = { host, port, sslMode, database, user, password };
    return connectionDetails({ ...this.#source, subject, parent: this }, details, args);
  }

  /** @internal With `rotation`, the same for each login, in an order that never changes. */
  eachLogin(current: Output<ConnectionDetails>): Output<ConnectionDetails>[] {
    const { name, username, idlePassword } = this;
    if (!idlePassword) return [];
    return [name, name.apply(secondLoginOf)].map((login) =>
      output({ current, login, username, idlePassword }).apply((it) => {
        if (it.login === it.username) return it.current;
        // What follows the name is an endpoint's `userSuffix`.
        const user = it.login + it.current.user.slice(it.username.length);
        return { ...it.current, user, password: it.idlePassword };
      }),
    );
  }
}

/** One login's turn as the current one. Each rotation replaces it; `rotations.ts` says why. */
class Turn extends dynamic.Resource {
  constructor(name: string, user: CustomResource) {
    // It would inherit both from its parent, and either would stop its delete from running.
    const opts = { parent: user, protect: false, retainOnDelete: false };
    super(stub, name, { turnOf: user.id }, opts, "pgaccess", "Turn");
  }
}
