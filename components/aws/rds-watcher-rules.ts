import { readFileSync } from "node:fs";
import * as pulumi from "@pulumi/pulumi";
import * as z from "zod";
import { rdsTargets } from "../../provider/iam/rds-target";
import { DEFAULT_SERVER, resolveServer, serverNames } from "../../provider/postgres/resolve-server";
import { across, filledText, listOf, strict, text } from "../../provider/spec/fields";
import { serverSchema } from "../../provider/spec/server";
import { DAY_MS, durationMs } from "../../provider/util/duration";
import { messageOf, named } from "../../provider/util/messages";
import { parseArgs, refusal, type ArgRules } from "../check-args";

const MINUTE_MS = 60_000;

/** Lambda, IAM and EventBridge take 64 characters, of which Pulumi's suffix needs some. */
const RESOURCE_NAME = /^[\w-]{1,50}$/;

const ids = listOf(filledText).min(1, "is empty. The function needs it to reach the server.");

const hasLogin = across(({ password, passwordSecret, iamAuth, sslCert, sslKey }, report) => {
  if ([password, passwordSecret, iamAuth].every((it) => it === undefined || it === "")) {
    report([], "has no login for the function. Set its iamAuth, passwordSecret or password.");
  }
  if (typeof (sslCert ?? sslKey) === "string") {
    report([], "has a client certificate, which RDS does not take. Leave out sslCert and sslKey.");
  }
});

const schema = strict({
  // An Output arrives as null, which the server's own field would take for no password.
  server: strict({ ...serverSchema.shape, password: text.optional() }).check(hasLogin),
  subnetIds: ids,
  securityGroupIds: ids,
  instance: rdsTargets.optional(),
  alarmActions: listOf(filledText.startsWith("arn:", "is not an ARN. Give the topic's arn."))
    .max(5, "has more than the 5 that an alarm takes.")
    .default([]),
  driftInterval: z
    .string()
    .default("15m")
    .transform(durationMs)
    .refine(
      (ms) => ms >= MINUTE_MS && ms <= DAY_MS,
      'is not a time from 1m to 24h, such as "15m".',
    ),
  repairDrift: z.boolean().default(true),
});

/** The args, once all are known and checked. `driftInterval` is in milliseconds. */
export type WatcherSpec = z.output<typeof schema> & {
  /** The CA as PEM text, unless the function knows it by name. */
  readonly rootCertificate: string | undefined;
};

export function watcherRules(name: string): ArgRules {
  const subject = `RdsWatcher ${named(name)}`;
  if (RESOURCE_NAME.test(name)) return { subject, schema, plain: {} };
  throw refusal(subject, "Its name must be up to 50 letters, digits, hyphens and underscores.");
}

/**
 * Replaces a server's name by what the stack's config says. The environment is not read: what it
 * holds, such as a reader's login for previews, is for this machine and not for the function.
 */
export function declaredServer({ subject }: ArgRules, given: unknown = DEFAULT_SERVER): unknown {
  if (typeof given !== "string") return given;
  const sources = { servers: pulumi.runtime.getConfig("pgaccess:servers"), env: {} };
  try {
    if (serverNames(sources).includes(given)) return resolveServer(given, sources);
  } catch (error) {
    throw refusal(subject, messageOf(error));
  }
  const message =
    `${named(given)} is not in the stack config pgaccess:servers, and the function cannot use ` +
    "this machine's variables. Add it there, or give the server itself.";
  throw refusal(subject, [{ path: ["server"], message }]);
}

function readRootCertificate(subject: string, given: string | undefined): string | undefined {
  if (given === undefined || given === "rds" || given === "system") return undefined;
  try {
    return given.includes("-----BEGIN") ? given : readFileSync(given, "utf8");
  } catch {
    const message = `${named(given.slice(0, 200))} cannot be read. Give a path, PEM text or "rds".`;
    throw refusal(subject, [{ path: ["server", "sslRootCert"], message }]);
  }
}

export function watcherServer(
  rules: ArgRules,
  given: unknown,
  hasInstance: boolean,
): WatcherSpec["server"] {
  const args = { server: declaredServer(rules, given) };
  const { server } = parseArgs(
    rules.subject,
    strict({ server: serverSchema.check(hasLogin) }),
    args,
  );
  if (!server.iamAuth || hasInstance) return server;
  const message = "is needed for the server's iamAuth. Give the RDS instance or cluster.";
  throw refusal(rules.subject, [{ path: ["instance"], message }]);
}

export function watcherSpec({ subject }: ArgRules, args: unknown): WatcherSpec {
  const value = parseArgs(subject, schema, args);
  return { ...value, rootCertificate: readRootCertificate(subject, value.server.sslRootCert) };
}
