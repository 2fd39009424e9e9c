import { dirname, join } from "node:path";
import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { variablesOf, WATCHER_TYPE } from "../../provider/lambda/settings";
import { applyOrRefuse } from "../../provider/resources/apply-or-refuse";
import { isPending } from "../../provider/resources/inputs";
import { addressOf } from "../../provider/spec/server";
import { isMapping } from "../../provider/util/collections";
import { checkArgs } from "../check-args";
import { createAlarms } from "./rds-watcher-alarms";
import type { RdsWatcherArgs } from "./rds-watcher-args";
import { TRUST_POLICY, watcherPolicy } from "./rds-watcher-policy";
import {
  declaredServer,
  watcherRules,
  watcherServer,
  watcherSpec,
  type WatcherSpec,
} from "./rds-watcher-rules";
import { identify, identifyLater } from "./resolve-target";

const ROOT_CERTIFICATE = "root.crt";
/** The function and the libraries that it loads, each with the licences of what it holds. */
const FILES = ["lambda.js", "provider/libraries/aws.js", "provider/libraries/saslprep.js"].flatMap(
  (file) => [file, `${file}.LICENSES.txt`],
);

/** Lambda's environment holds only 4 kB, so a CA's certificate goes beside the code. */
function archiveOf({ rootCertificate }: WatcherSpec): pulumi.asset.Archive {
  const dist = join(dirname(require.resolve("pulumi-pgaccess/package.json")), "dist");
  return new pulumi.asset.AssetArchive({
    ...Object.fromEntries(FILES.map((it) => [it, new pulumi.asset.FileAsset(join(dist, it))])),
    ...(rootCertificate && { [ROOT_CERTIFICATE]: new pulumi.asset.StringAsset(rootCertificate) }),
  });
}

/** It lists what the function may see. It is inside the VPC, so it needs no tunnel or proxy. */
function environmentOf(spec: WatcherSpec, passwordSecret?: string): Record<string, string> {
  const { host, port, user, database, ledger, iamAuth, sslMode } = spec.server;
  const { maxConnections, connectTimeout, lockTimeout } = spec.server;
  const sslRootCert =
    spec.rootCertificate === undefined ? spec.server.sslRootCert : ROOT_CERTIFICATE;
  const login = { host, port, user, database, iamAuth, passwordSecret, sslMode, sslRootCert };
  return variablesOf({
    server: { ...login, ledger, maxConnections, connectTimeout, lockTimeout },
    driftIntervalMs: spec.driftInterval,
    repairDrift: spec.repairDrift,
  });
}

function hasOnlyPassword(server: unknown): boolean {
  if (isPending(server) || !isMapping(server)) return false;
  return server.iamAuth === undefined && server.passwordSecret === undefined;
}

/**
 * Opens and closes a server's windows with nothing to host: a Lambda function that runs each
 * minute, with its schedule, its log group, its role and three alarms.
 *
 * ```ts
 * new RdsWatcher("main", { server, subnetIds, securityGroupIds, alarmActions: [topic.arn] });
 * ```
 */
export class RdsWatcher extends pulumi.ComponentResource {
  /** The function's name. The audit log has it as the actor. */
  readonly functionName: pulumi.Output<string>;
  /** The ARN of the function's role, for the policy of a secret or a key. */
  readonly roleArn: pulumi.Output<string>;

  constructor(name: string, args: RdsWatcherArgs, opts?: pulumi.ComponentResourceOptions) {
    const rules = watcherRules(name);
    // A JavaScript caller may leave the args out, and should hear what is missing.
    const given: Partial<RdsWatcherArgs> = { ...args };
    const declared = declaredServer(rules, given.server);
    checkArgs(rules, { ...given, server: declared, instance: identify(given.instance) });
    const instance = args.instance && identifyLater(args.instance);
    const where = { name, parent: opts?.parent };
    // Apart from the other args, so that a preview knows it even if the subnets are still to be
    // made. Only its password is secret, and nothing but `storePassword` reads that.
    const server = pulumi.unsecret(
      applyOrRefuse(pulumi.output(declared), where, (it) =>
        watcherServer(rules, it, Boolean(instance)),
      ),
    );
    const spec = applyOrRefuse(pulumi.output({ ...args, server, instance }), where, (it) =>
      watcherSpec(rules, it),
    );
    super(WATCHER_TYPE, name, { address: server.apply(addressOf) }, opts);

    const child = { parent: this };
    // Where the args show that a secret is needed, a preview lists it even while they are unknown.
    const secretArn = hasOnlyPassword(declared)
      ? this.storePassword(name, server)
      : server.apply((it): pulumi.Output<string | undefined> => {
          if (hasOnlyPassword(it)) return this.storePassword(name, server);
          return pulumi.output(it.iamAuth ? undefined : it.passwordSecret);
        });

    const log = new aws.cloudwatch.LogGroup(name, { retentionInDays: 90 }, child);
    const role = new aws.iam.Role(name, { assumeRolePolicy: TRUST_POLICY }, child);
    const policy = pulumi
      .all([spec, log.arn, secretArn])
      .apply(([it, logArn, secret]) => watcherPolicy(it, logArn, secret));
    const rights = new aws.iam.RolePolicy(name, { role: role.name, policy }, child);
    const variables = pulumi.all([spec, secretArn]).apply((parts) => environmentOf(...parts));
    const lambda = new aws.lambda.Function(
      name,
      {
        description: "pgaccess: opens and closes windows of database access",
        code: spec.apply(archiveOf),
        handler: "lambda.handler",
        runtime: "nodejs24.x",
        architectures: ["arm64"],
        // Lambda gives CPU in proportion to memory, and a window should close within 2 s.
        memorySize: 1024,
        timeout: 300,
        role: role.arn,
        environment: { variables },
        vpcConfig: { subnetIds: args.subnetIds, securityGroupIds: args.securityGroupIds },
        loggingConfig: { logFormat: "Text", logGroup: log.name },
      },
      { ...child, dependsOn: [rights] },
    );
    const schedule = this.schedule(name, lambda);
    createAlarms(name, lambda.name, args.alarmActions, { ...child, dependsOn: [schedule] });

    this.functionName = lambda.name;
    this.roleArn = role.arn;
    this.registerOutputs({ functionName: this.functionName, roleArn: this.roleArn });
  }

  /** Gives the secret's ARN, once the password is in it. */
  private storePassword(
    name: string,
    server: pulumi.Output<WatcherSpec["server"]>,
  ): pulumi.Output<string | undefined> {
    const description = "pgaccess: the password with which the watcher logs in";
    const secret = new aws.secretsmanager.Secret(name, { description }, { parent: this });
    const secretString = pulumi
      .secret(server)
      .apply(({ user, password }) => JSON.stringify({ username: user, password }));
    const version = new aws.secretsmanager.SecretVersion(
      name,
      { secretId: secret.id, secretString },
      { parent: this },
    );
    return pulumi.all([secret.arn, version.urn]).apply(([arn]) => arn);
  }

  private schedule(name: string, lambda: aws.lambda.Function): pulumi.Resource {
    const child = { parent: this };
    const rule = new aws.cloudwatch.EventRule(
      name,
      { scheduleExpression: "rate(1 minute)" },
      child,
    );
    const permission = new aws.lambda.Permission(
      name,
      {
        function: lambda.name,
        action: "lambda:InvokeFunction",
        principal: "events.amazonaws.com",
        sourceArn: rule.arn,
      },
      child,
    );
    // The next minute's run is the retry.
    new aws.lambda.FunctionEventInvokeConfig(
      name,
      { functionName: lambda.name, maximumRetryAttempts: 0, maximumEventAgeInSeconds: 60 },
      child,
    );
    const target = { rule: rule.name, arn: lambda.arn };
    return new aws.cloudwatch.EventTarget(name, target, { ...child, dependsOn: [permission] });
  }
}
