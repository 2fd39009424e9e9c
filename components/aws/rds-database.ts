import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import * as z from "zod";
import { policyDocument } from "../../provider/iam/document";
import { rdsTargets } from "../../provider/iam/rds-target";
import { loginStatement } from "../../provider/iam/statements";
import { User, type UserArgs } from "../../provider/resources/user";
import { strict } from "../../provider/spec/fields";
import { LEVELS } from "../../provider/spec/levels";
import { ROLE_SUFFIXES } from "../../provider/spec/service";
import { named, someOf } from "../../provider/util/messages";
import type { ArgRules } from "../check-args";
import { ServiceComponent } from "../service-component";
import { serviceRules } from "../service-rules";
import { attachPolicy, iamRoles } from "./attachments";
import { namePrefix } from "./name-prefix";
import { isOtherServer } from "./other-server";
import type { RdsDatabaseArgs } from "./rds-database-args";
import { identify, resolveTargets } from "./resolve-target";

type IamKey = "owner" | "read" | "write" | "owningWrite";
type ByIamKey = Partial<Record<IamKey, pulumi.Output<string>>>;

const IAM_KEYS: readonly IamKey[] = ["owner", ...LEVELS];
const IAM_SUFFIX = "_iam";

const iamLogin = z
  .unknown()
  .refine(
    (value) => value === false || typeof value === "object",
    "must be false or { attachTo }. Leave it out to get a policy that is attached to nothing.",
  )
  .transform((value) => (value === false ? undefined : value))
  .pipe(strict({ attachTo: iamRoles.optional() }).optional());

function rdsRules(name: string, keys: readonly IamKey[]): ArgRules {
  return serviceRules("RdsDatabase", name, {
    fields: {
      instance: rdsTargets,
      iam: strict(Object.fromEntries(IAM_KEYS.map((key) => [key, iamLogin.optional()]))).optional(),
    },
    plain: { iam: "Give a plain value; in attachTo, an aws.iam.Role or its name as text." },
    suffixes: keys.map((key) => (key === "owner" ? "" : ROLE_SUFFIXES[key]) + IAM_SUFFIX),
  });
}

/**
 * A `ServiceDatabase` on RDS or Aurora. Each of its four roles gets a login `<role>_iam` and a
 * policy that allows `rds-db:connect` as that login on that server alone. The four never hold
 * `rds_iam` themselves, since it would switch off the passwords of their members.
 *
 * ```ts
 * new RdsDatabase("orders", { instance, iam: { write: { attachTo: [appRole] } } });
 * // CREATE ROLE "orders_readwrite_iam" LOGIN; GRANT "rds_iam" TO "orders_readwrite_iam" …
 * ```
 */
export class RdsDatabase extends ServiceComponent {
  /** The names of the IAM logins. One that `iam` leaves out is absent. */
  readonly iamUsers: Readonly<ByIamKey>;
  /** The ARNs of their policies, by the same keys. */
  readonly policyArns: Readonly<ByIamKey>;

  constructor(name: string, args: RdsDatabaseArgs, opts?: pulumi.ComponentResourceOptions) {
    // A JavaScript caller may leave the args out, and should hear that `instance` is missing.
    const given: Partial<RdsDatabaseArgs> = { ...args };
    const keys = IAM_KEYS.filter((key) => given.iam?.[key] !== false);
    const rules = rdsRules(name, keys);
    const checkable = { ...given, instance: identify(given.instance) };
    super("pgaccess:aws:RdsDatabase", name, checkable, rules, opts);

    // Waits for the service, so that its first child's check is what reports a bad instance.
    const targets = this.owner.apply(() => resolveTargets(rules.subject, args.instance));
    pulumi.all([this.serverHost, targets]).apply(([host, all]) => {
      if (!isOtherServer(host, all)) return;
      const text = `${rules.subject} is on ${named(host)}, but its policies name ${someOf(all.map((it) => named(it.name)))}, so its IAM logins will fail. Set server: rdsServer(instance), or correct instance.`;
      void pulumi.log.warn(text, this);
    });
    const iamUsers: ByIamKey = {};
    const policyArns: ByIamKey = {};
    for (const key of keys) {
      const child = `${name}-${key}-iam`;
      const login = new User(child, this.loginArgs(key, args), { parent: this });
      const policy = new aws.iam.Policy(
        child,
        {
          namePrefix: namePrefix(name, key),
          policy: pulumi
            .all([targets, login.name])
            .apply((parts) => policyDocument([loginStatement(...parts)])),
        },
        { parent: this },
      );
      const { attachTo = [] } = { ...args.iam?.[key] };
      attachPolicy(child, policy, attachTo, this);
      iamUsers[key] = login.name;
      policyArns[key] = policy.arn;
    }
    this.iamUsers = iamUsers;
    this.policyArns = policyArns;
    this.registerOutputs({ ...this.serviceOutputs, iamUsers, policyArns });
  }

  private loginArgs(key: IamKey, { adopt, server }: RdsDatabaseArgs): UserArgs {
    const role = key === "owner" ? this.owner : this.roles[key];
    const login = { name: pulumi.concat(role, IAM_SUFFIX), adopt, server };
    if (key === "owningWrite") {
      // Unlike a bare membership, an access entry lets the service use what this login creates.
      const entry = { database: this.name, service: this.owner, reason: "IAM login" };
      return { ...login, grantRoles: ["rds_iam"], owningWrite: [entry] };
    }
    return {
      ...login,
      grantRoles: ["rds_iam", role],
      // So that the tables which its migrations make belong to the service.
      ...(key === "owner" && { settings: { role }, reassignOwnedTo: role }),
    };
  }
}
