import * as pulumi from "@pulumi/pulumi";
import { RDS_IAM } from "../../provider/plan/platform";
import { named, someOf } from "../../provider/util/messages";
import { createUsers, type TeamUsers } from "../team/users";
import type { RdsTeamArgs } from "./rds-team-args";
import { draftPolicies, type PolicyDraft } from "./rds-team-policies";
import { checkRdsTeam, iamLoginsOf } from "./rds-team-rules";
import { TeamPolicy } from "./team-policy";

/**
 * A `Team` on RDS or Aurora. Its logins hold `rds_iam` and have no password, and its policies let
 * each person connect only as their own login, and only where and when they have an entry.
 *
 * ```ts
 * new RdsTeam("developers", {
 *   instances: { default: instance },
 *   domain: "example.com",
 *   attachTo: [developerRole],
 *   members: { alice: { read: [{ allDatabases: true, reason: "developer" }] } },
 * });
 * // CREATE ROLE "alice" LOGIN; GRANT "rds_iam" TO "alice" …
 * ```
 */
export class RdsTeam extends pulumi.ComponentResource {
  /** The logins, by person and then by server: `team.users.alice.default.name`. */
  readonly users: TeamUsers;
  /** The ARNs of the policies. Whoever is to connect needs them all. */
  readonly policyArns: readonly pulumi.Output<string>[];
  /** Their names, by which an Identity Center permission set refers to them. */
  readonly policyNames: readonly pulumi.Output<string>[];

  constructor(name: string, args: RdsTeamArgs, opts?: pulumi.ComponentResourceOptions) {
    const subject = `RdsTeam ${named(name)}`;
    checkRdsTeam(subject, args);
    const logins = iamLoginsOf(args);
    const drafts = draftPolicies(subject, args, logins);
    // The args would put the admin's password into the component's own state.
    super("pgaccess:aws:RdsTeam", name, {}, opts);

    this.users = createUsers(logins, {
      name,
      subject,
      team: args,
      parent: this,
      ownRoles: [RDS_IAM],
      ownRefusals: ({ person }) =>
        drafts
          .filter((draft) => draft.logins.some((it) => it.person === person))
          .map(({ refusal }) => refusal),
    });

    const policies = this.createPolicies(name, drafts, args);
    this.policyArns = policies.map(({ policy }) => policy.arn);
    this.policyNames = policies.map(({ policy }) => policy.name);
    this.warn(subject, args);
    this.registerOutputs({ policyArns: this.policyArns });
  }

  /** Each policy waits until the next one is attached, so nobody loses access: see `policyIndex`. */
  private createPolicies(
    team: string,
    drafts: readonly PolicyDraft[],
    { attachTo = [] }: RdsTeamArgs,
  ): TeamPolicy[] {
    const policies: TeamPolicy[] = [];
    for (const [index, { logins, document }] of [...drafts.entries()].reverse()) {
      // A statement must not open a login that turns out to be someone else's.
      const users = logins.flatMap(({ person, server }) => this.users[person]?.[server] ?? []);
      const after = [...policies.slice(0, 1), ...users];
      policies.unshift(
        new TeamPolicy(team, { number: index + 1, document, attachTo, after }, this),
      );
    }
    return policies;
  }

  private warn(subject: string, { members, attachTo = [], policyCount }: RdsTeamArgs): void {
    const warn = (text: string): void => void pulumi.log.warn(`${subject} ${text}`, this);
    const idle = Object.keys(members).filter((person) => !Object.hasOwn(this.users, person));
    if (idle.length > 0)
      warn(`makes no login for those with no entry: ${someOf(idle.map(named))}.`);
    if (attachTo.length === 0 && policyCount === undefined && this.policyArns.length > 1) {
      warn(
        "has no attachTo, and its number of policies follows the team. People who move to a new " +
          "policy cannot connect until you attach it. Set policyCount, with room to grow.",
      );
    }
  }
}
