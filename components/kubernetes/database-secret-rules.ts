import * as z from "zod";
import { across, strict } from "../../provider/spec/fields";
import { named, suggestion } from "../../provider/util/messages";
import type { ArgRules } from "../check-args";
import { loginFields, namesOneLogin, PLAIN_LOGIN } from "../secret-login";

/** The key that holds the CA. */
export const CA_KEY = "DATABASE_CA";

const FIELDS = [
  "host",
  "port",
  "database",
  "user",
  "password",
  "sslMode",
  "sslRootCert",
  "url",
  "jdbcUrl",
];
const USUAL_KEYS = [
  "PGHOST",
  "PGPORT",
  "PGDATABASE",
  "PGUSER",
  "PGPASSWORD",
  "PGSSLMODE",
  "PGSSLROOTCERT",
  "DATABASE_URL",
  CA_KEY,
];

function keyFault(key: string, holds: unknown): string | undefined {
  if (!/^(?!\.\.|\.$)[\w.-]{1,253}$/.test(key))
    return 'is not a key of a Secret. Use letters, digits, "_", "." and "-".';
  if (holds === false)
    return USUAL_KEYS.includes(key)
      ? undefined
      : `is not a key to leave out. ${suggestion(key, USUAL_KEYS)}`;
  if (typeof holds === "string" && FIELDS.includes(holds)) return undefined;
  // Null stands for an Output.
  const isText = strict({ value: z.string().nullable() }).safeParse(holds).success;
  return isText ? undefined : `must be false, { value: TEXT }, or one of: ${FIELDS.join(", ")}.`;
}

const keys = z.record(z.string(), z.unknown()).check(
  across((given, report) => {
    for (const [key, holds] of Object.entries(given)) {
      const fault = keyFault(key, holds);
      if (fault) report([key], fault);
    }
  }),
);

const schema = strict({
  ...loginFields,
  iam: z.enum(["owner", "read", "write", "owningWrite"]).optional(),
  namespace: z.string().optional(),
  name: z.string().optional(),
  labels: z.record(z.string(), z.string()).optional(),
  annotations: z.record(z.string(), z.string()).optional(),
  keys: keys.optional(),
}).check(
  namesOneLogin,
  across((args, report) => {
    if (typeof args.iam === "string" && iamLogin(args.service, args.iam) === undefined) {
      report(
        ["iam"],
        `needs a service that is an RdsDatabase with the IAM login ${named(args.iam)}.`,
      );
    }
  }),
);

/** Reads `iamUsers` without importing `RdsDatabase`, which would need `@pulumi/aws`. */
export function iamLogin(service: unknown, key: string): unknown {
  return (service as { iamUsers?: Record<string, unknown> } | undefined)?.iamUsers?.[key];
}

export function databaseSecretRules(name: string): ArgRules {
  return {
    subject: `DatabaseSecret ${named(name)}`,
    schema,
    plain: { ...PLAIN_LOGIN, iam: "Give text." },
  };
}
