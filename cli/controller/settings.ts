import { parseAllowance } from "../../controller/allow-list";
import type { AwsSettings, ControllerSettings } from "../../controller/settings";
import { DEFAULT_SERVER, type Env } from "../../provider/postgres/resolve-server";
import { parse } from "../../provider/spec/faults";
import { roleName } from "../../provider/spec/fields";
import { durationMs } from "../../provider/util/duration";
import { named, UserError } from "../../provider/util/messages";
import { configuredServers } from "./configured-servers";
import type { ControllerOptions } from "./options";

const KUBERNETES_NAME = /^[a-z\d]([a-z\d.-]{0,251}[a-z\d])?$/;
const LOWER_CASE = "a name of lower-case letters, digits and hyphens";

function checked(flag: string, text: string | undefined, pattern: RegExp, what: string): string {
  if (text === undefined) throw new UserError(`${flag} is missing. Give ${what}.`);
  if (!pattern.test(text)) throw new UserError(`${flag}: ${named(text)} is not ${what}.`);
  return text;
}

function resyncMsOf(text: string): number {
  const ms = durationMs(text);
  if (ms >= 1000) return ms;
  throw new UserError(`--resync-period: ${named(text)} is not a time of 1s or more, such as 5m.`);
}

function partitionOf(region: string): string {
  if (region.startsWith("cn-")) return "aws-cn";
  return region.startsWith("us-gov-") ? "aws-us-gov" : "aws";
}

function awsOf(options: ControllerOptions): AwsSettings | undefined {
  const isAsked = Object.entries(options).some(
    ([key, value]) => /^(aws|iam)/.test(key) && String(value) !== "",
  );
  if (!isAsked) return undefined;
  const { awsPolicyName = "postgres-controller-users", iamPolicyPrefix = "/" } = options;
  const { awsAccessKeyId: accessKeyId = "", awsSecretAccessKey: secretAccessKey = "" } = options;
  const account = checked("--aws-account-id", options.awsAccountId, /^\d{12}$/, "12 digits");
  const region = checked("--aws-region", options.awsRegion, /^[a-z\d-]+$/, "a region");
  const domain = 'what follows the "@" in the names of people\'s sessions';
  if (options.userRolePrefix === "") {
    throw new UserError(
      "--user-role-prefix is empty, so a PostgreSQLUser could get an IAM policy for any login. Set one.",
    );
  }
  if ((accessKeyId === "") !== (secretAccessKey === "")) {
    throw new UserError("--aws-access-key-id and --aws-secret-access-key go together. Give both.");
  }
  const quota = options.awsPolicyQuota ?? "10";
  return {
    // Manifests name hosts, from which an instance's id cannot be told.
    target: { partition: partitionOf(region), region, account, resourceId: "*" },
    domain: checked("--aws-domain", options.awsDomain, /^[\w.-]+$/, domain),
    loginRoles: (options.awsLoginRole ?? []).map((role) =>
      checked("--aws-login-role", role, /^[\w+=,.@-]{1,64}$/, "a role's name"),
    ),
    policyName: checked(
      "--aws-policy-name",
      awsPolicyName,
      /^[\w+=,.@-]{1,124}$/,
      "a policy's name",
    ),
    policyPath: checked(
      "--iam-policy-prefix",
      iamPolicyPrefix,
      /^(\/[\w+=,.@-]+)*\/$/,
      "a path such as /postgres/",
    ),
    policyQuota: Number(checked("--aws-policy-quota", quota, /^[1-9]\d?$/, "from 1 to 99")),
    profile: options.awsProfile === "" ? undefined : options.awsProfile,
    credentials: accessKeyId === "" ? undefined : { accessKeyId, secretAccessKey },
  };
}

function isolationOf(options: ControllerOptions): ControllerSettings["isolation"] {
  const role = (options.allowRole ?? []).map((it) => parseAllowance("--allow-role", it));
  const database = (options.allowDatabase ?? []).map((it) =>
    parseAllowance("--allow-database", it),
  );
  const extension = (options.allowExtension ?? []).map((it) =>
    parseAllowance("--allow-extension", /^[^/]+$/.test(it) ? `*/${it}` : it),
  );
  if (options.isolateNamespaces) return { role, database, extension };
  if (role.length + database.length + extension.length === 0) return undefined;
  throw new UserError("An allow-list has no effect without --isolate-namespaces. Add that.");
}

/** All that the flags say. The controller's id may have to come from the cluster. */
export function settingsOfFlags(
  options: ControllerOptions,
  env: Env,
): Omit<ControllerSettings, "controllerId"> {
  const { userRoles = ["rds_iam"], namespaces, controllerId, leaderElectionNamespace } = options;
  for (const role of userRoles) {
    const [fault] = parse(roleName, role).faults ?? [];
    if (fault) throw new UserError(`--user-roles: ${fault.message}`);
  }
  if (namespaces?.length === 0)
    throw new UserError("--namespaces is empty. For all, leave it out.");
  if (options.secureMetrics)
    throw new UserError("--secure-metrics is not supported. Leave it out.");
  if (options.globalExtensionsToInstall?.length) {
    throw new UserError(
      "--global-extensions-to-install is not supported. List them in each PostgreSQLDatabase's extensions.",
    );
  }
  const name = (flag: string, text: string): string =>
    checked(flag, text, KUBERNETES_NAME, LOWER_CASE);
  if (controllerId !== undefined) name("--controller-id", controllerId);
  const servers = configuredServers(options, env);
  return {
    actor: [env.PGACCESS_ACTOR].find(Boolean) ?? "controller",
    namespaces: namespaces && [...new Set(namespaces)].map((it) => name("--namespaces", it)),
    servers,
    translation: {
      servers: servers.map(({ id, spec: { host, port } }) => ({ id, host, port })),
      defaultServer: servers.find(({ id }) => servers.length === 1 || id === DEFAULT_SERVER)?.id,
      userRolePrefix: options.userRolePrefix,
      userRoles,
      allDatabasesEnabledRead: options.allDatabasesEnabledRead,
      allDatabasesEnabledWrite: options.allDatabasesEnabledWrite,
      extendedWriteEnabled: options.extendedWriteEnabled,
      adopt: options.adopt,
      publicConnect: options.publicConnect,
    },
    isolation: isolationOf(options),
    resyncMs: resyncMsOf(options.resyncPeriod),
    leaseName: name("--leader-election-id", options.leaderElectionId),
    leaseNamespace:
      leaderElectionNamespace && name("--leader-election-namespace", leaderElectionNamespace),
    aws: awsOf(options),
  };
}
