import * as z from "zod";
import { manifestOptionFields } from "../../provider/manifests/options";
import { across, filledText, listOf, roleName, strict } from "../../provider/spec/fields";
import { serverSchema } from "../../provider/spec/server";
import { durationMs } from "../../provider/util/duration";
import { named } from "../../provider/util/messages";
import type { ArgRules } from "../check-args";

export const DNS_LABEL = /^[a-z\d]([a-z\d-]{0,61}[a-z\d])?$/;
export const NOT_A_LABEL = "must be up to 63 lower-case letters, digits and hyphens.";

const label = z.string().regex(DNS_LABEL, NOT_A_LABEL);
const toggle = z.boolean().optional();
const texts = z.record(z.string(), z.string()).optional();
const listed = (name: z.ZodString): z.ZodType =>
  listOf(name.refine((it) => !it.includes(","), "cannot hold a comma.")).optional();
const allowances = listOf(
  z.string().regex(/^(\*|[a-z\d-]+)\/.+$/, 'must be "namespace/name". Either may be *.'),
).optional();

const schema = strict({
  image: filledText,
  namespace: label,
  servers: z.record(filledText, serverSchema).optional(),
  namespaces: listOf(label).min(1, "is empty. For all, leave it out.").optional(),
  replicas: z.int().min(0, "must be 0 or more.").optional(),
  crds: toggle,
  ...manifestOptionFields,
  userRoles: listed(roleName),
  isolateNamespaces: toggle,
  allowRoles: allowances,
  allowDatabases: allowances,
  allowExtensions: listOf(
    z.string().regex(/^((\*|[a-z\d-]+)\/)?[^/]+$/, 'must be "namespace/name" or "name".'),
  ).optional(),
  resyncPeriod: z
    .string()
    .refine((it) => durationMs(it) >= 1000, 'is not a time of 1s or more, such as "5m".')
    .optional(),
  controllerId: label.optional(),
  aws: strict({
    accountId: z.string().regex(/^\d{12}$/, "must be 12 digits."),
    region: filledText,
    domain: filledText,
    loginRoles: listed(filledText),
    policyName: filledText.optional(),
    policyPath: filledText.optional(),
    policyQuota: z.int().min(1, "must be 1 or more.").optional(),
  }).optional(),
  serviceAccountAnnotations: texts,
  resources: strict({ requests: texts, limits: texts }).optional(),
}).check(
  across((args, report) => {
    if (args.isolateNamespaces !== undefined && args.isolateNamespaces !== false) return;
    for (const key of ["allowRoles", "allowDatabases", "allowExtensions"]) {
      const list = args[key];
      if (Array.isArray(list) && list.length > 0)
        report([key], "has no effect without isolateNamespaces. Set that.");
    }
  }),
);

export function controllerRules(name: string): ArgRules {
  const fix = "Give a plain value.";
  return { subject: `Controller ${named(name)}`, schema, plain: { namespaces: fix, crds: fix } };
}
