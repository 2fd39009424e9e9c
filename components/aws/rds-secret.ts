import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import * as z from "zod";
import { applyOrRefuse } from "../../provider/resources/apply-or-refuse";
import { connectionUrl, type ConnectionDetails } from "../../provider/resources/connection-strings";
import { filledText, strict } from "../../provider/spec/fields";
import { named } from "../../provider/util/messages";
import { checkArgs } from "../check-args";
import {
  detailsOf,
  loginFields,
  namesOneLogin,
  PLAIN_LOGIN,
  type SecretLoginArgs,
} from "../secret-login";
import { namePrefix } from "./name-prefix";

export interface RdsSecretArgs extends SecretLoginArgs {
  /** The id or ARN of the KMS key that encrypts it. Default: the account's `aws/secretsmanager`. */
  kmsKeyId?: pulumi.Input<string>;
  /** The secret's name. Default: the resource's name, with a unique suffix. */
  name?: pulumi.Input<string>;
  /** With `rotation`, also makes a secret for each of the two logins, for RDS Proxy. Default: false. */
  proxy?: boolean;
  /** Default: none. */
  tags?: pulumi.Input<Record<string, pulumi.Input<string>>>;
}

const schema = strict({
  ...loginFields,
  kmsKeyId: filledText.optional(),
  name: z
    .string()
    .regex(/^[\w/+=.@-]{1,512}$/, "is not a secret's name. Use letters, digits and /_+=.@- only.")
    .optional(),
  proxy: z.boolean().optional(),
  tags: z.record(z.string(), z.string()).optional(),
}).check(namesOneLogin);

interface Stored {
  readonly version: aws.secretsmanager.SecretVersion;
  readonly arn: pulumi.Output<string>;
  readonly name: pulumi.Output<string>;
}

function secretString(subject: string, details: ConnectionDetails): string {
  const { host, port, database: dbname, user: username, password } = details;
  if (password === undefined) {
    throw new pulumi.RunError(
      `${subject}: the password of ${named(username)} is not known, so the secret could not log ` +
        "in. Give that login a password, or have one generated.",
    );
  }
  const url = connectionUrl(details);
  return JSON.stringify({ engine: "postgres", host, port, dbname, username, password, url });
}

/**
 * A login in Secrets Manager, as the JSON that RDS Proxy and AWS's drivers read: `engine`, `host`,
 * `port`, `dbname`, `username` and `password`, and also `url`.
 *
 * ```ts
 * export const secretArn = new RdsSecret("orders", { service: orders }).arn;
 * ```
 */
export class RdsSecret extends pulumi.ComponentResource {
  /** The secret's ARN. It waits until the secret holds the login. */
  readonly arn: pulumi.Output<string>;
  /** The secret's name, which waits likewise. */
  readonly name: pulumi.Output<string>;
  /** Changes with the content. A task definition that names it is deployed again on a rotation. */
  readonly versionId: pulumi.Output<string>;
  /** What an RDS Proxy's `auths` must list: with `proxy` and `rotation` two secrets, or else `arn`. */
  readonly proxyArns: readonly pulumi.Output<string>[];

  constructor(name: string, args: RdsSecretArgs, opts?: pulumi.ComponentResourceOptions) {
    const subject = `RdsSecret ${named(name)}`;
    checkArgs(
      { subject, schema, plain: { ...PLAIN_LOGIN, proxy: "Give true or false." } },
      { ...args },
    );
    super("pgaccess:aws:RdsSecret", name, {}, opts);

    const { kmsKeyId, tags } = args;
    const store = (
      suffix: string,
      login: pulumi.Output<ConnectionDetails>,
      dependsOn: pulumi.Resource[] = [],
    ): Stored => {
      const child = name + suffix;
      // A deleted secret keeps its name for 30 days, so by default each one gets a new name.
      const naming =
        args.name === undefined
          ? { namePrefix: namePrefix(child, "login") }
          : { name: pulumi.concat(args.name, suffix) };
      const secret = new aws.secretsmanager.Secret(
        child,
        { ...naming, kmsKeyId, tags },
        { parent: this },
      );
      const content = applyOrRefuse(login, { name: child, parent: this }, (details) =>
        secretString(subject, details),
      );
      const version = new aws.secretsmanager.SecretVersion(
        child,
        { secretId: secret.id, secretString: content },
        { parent: this, dependsOn },
      );
      // By its URN, which a preview knows even when the content changes.
      const arn = version.urn.apply(() => secret.arn);
      return { version, arn, name: version.urn.apply(() => secret.name) };
    };

    const current = detailsOf(args);
    const logins = (args.proxy && (args.service ?? args.user)?.eachLogin(current)) || [];
    const forProxy = logins.map((login, index) => store(`-${index + 1}`, login));
    // The proxy must know a new password before the application does.
    const proxyVersions = forProxy.map(({ version }) => version);
    const own = store("", current, proxyVersions);
    this.arn = own.arn;
    this.name = own.name;
    this.versionId = own.version.versionId;
    this.proxyArns = forProxy.length > 0 ? forProxy.map(({ arn }) => arn) : [own.arn];
    this.registerOutputs({ arn: this.arn });
  }
}
