// `Team`: checks a list of people against its limits, and makes a `User` for each login.

import * as pulumi from "@pulumi/pulumi";
import { named } from "../../provider/util/messages";
import type { TeamArgs } from "./args";
import { checkTeam } from "./check-team";
import { loginsOf } from "./logins";
import { createUsers, type TeamUsers } from "./users";

/**
 * People's access across servers: one `User` for each person and server, within shared limits.
 *
 * ```ts
 * new pg.Team("developers", {
 *   rolePrefix: "dev_",
 *   limits: { write: { maxDuration: "8h" } },
 *   members: { alice: { read: [{ database: "orders", server: "eu", reason: "developer" }] } },
 * });
 * // CREATE ROLE "dev_alice" LOGIN; GRANT "orders_read" TO "dev_alice" …, on the server "eu"
 * ```
 */
export class Team extends pulumi.ComponentResource {
  /** The logins, by person and then by server: `team.users.alice.default.password`. */
  readonly users: TeamUsers;

  constructor(name: string, args: TeamArgs, opts?: pulumi.ComponentResourceOptions) {
    const subject = `Team ${named(name)}`;
    checkTeam(subject, args);
    // The args would put passwords into the component's own state.
    super("pgaccess:index:Team", name, {}, opts);

    this.users = createUsers(loginsOf(args), { name, subject, team: args, parent: this });
    this.registerOutputs({});
  }
}
