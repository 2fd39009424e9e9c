import * as z from "zod";
import { across, filledText, identifier, listOf, oneOf, roleName, strict, text } from "./fields";

export const SSL_MODES = [
  "disable",
  "allow",
  "prefer",
  "require",
  "verify-ca",
  "verify-full",
] as const;

/** Stack config and the environment hand numbers over as text. */
function numeric(number: z.ZodNumber): z.ZodType<number> {
  return z.preprocess(
    (value) =>
      typeof value === "string" && /^\d+(\.\d+)?s?$/.test(value) ? parseFloat(value) : value,
    number,
  );
}

const port = numeric(z.int().min(1).max(65_535));
const seconds = numeric(z.number().positive().max(86_400));

const secretArn = text.regex(
  /^arn:aws[a-z-]*:secretsmanager:[a-z\d-]+:\d{12}:secret:[\w/+=.@!-]+$/,
  "is not the ARN of a secret. Write arn:aws:secretsmanager:REGION:ACCOUNT:secret:NAME.",
);

/** No message repeats the URL, which may hold a password. */
const proxyUrl = text.refine((url) => {
  const isSocks = /^socks5h?:\/\/([^/@]*@)?[^/@?#]+\/?$/.test(url) && URL.canParse(url);
  try {
    return isSocks && decodeURIComponent(url) !== "";
  } catch {
    return false;
  }
}, "must look like socks5://host:1080, or socks5://user:password@host:1080, percent-encoded.");

export interface Address {
  readonly host: string;
  readonly port: number;
}

type TunnelSpec =
  | (Address & { readonly command?: undefined })
  | { readonly host?: undefined; readonly command: readonly string[] };

const openTunnel = strict({ host: filledText, port });

const tunnelCommand = strict({
  // `pulumi config set` stores an argument such as 22 as a number.
  command: listOf(
    z.preprocess((it) => (typeof it === "number" ? String(it) : it), filledText),
  ).refine(
    (command) => command.slice(1).some((it) => it.includes("{port}")),
    'needs {port}, the local port, in an argument, as in ["ssh", "-NL", "{port}:db:5432", "bastion"].',
  ),
});

const tunnel = oneOf<TunnelSpec>((it) => ("command" in Object(it) ? tunnelCommand : openTunnel));

export const serverSchema = strict({
  host: filledText,
  port: port.default(5432),
  user: filledText,
  // The engine hands over a secret that holds nothing as null.
  password: z.preprocess((value) => value ?? undefined, text.optional()).optional(),
  passwordSecret: secretArn.optional(),
  database: identifier.default("postgres"),
  sslMode: z.enum(SSL_MODES).default("prefer"),
  sslRootCert: z.string().min(1).optional(),
  sslCert: z.string().min(1).optional(),
  sslKey: z.string().min(1).optional(),
  sendPasswords: z.enum(["hashed", "plain"]).optional(),
  iamAuth: strict({ region: filledText }).optional(),
  proxy: proxyUrl.optional(),
  tunnel: tunnel.optional(),
  maxConnections: numeric(z.int().min(2, "must be 2 or more: one holds the lock.")).default(8),
  // A paused Aurora Serverless needs 15 s or more to wake, and a failover about as long.
  connectTimeout: seconds.default(30),
  lockTimeout: seconds.default(30),
  ledger: strict({ database: identifier, schema: identifier.default("pgaccess") }).optional(),
  readers: listOf(roleName).default([]),
});

/** With the rules between fields, which hold only once a server has all of them. */
export const wholeServerSchema = serverSchema.check(
  across(({ host, proxy, tunnel }, report) => {
    if (proxy === undefined) return;
    if (tunnel !== undefined) report(["proxy"], "cannot stand beside tunnel. Keep one.");
    if (String(host).startsWith("/")) report(["proxy"], "cannot reach a socket. Give a host name.");
  }),
);

export type ServerSpec = z.output<typeof serverSchema>;

/** Where a server keeps its ledger. */
export interface LedgerPlace {
  readonly database: string;
  readonly schema: string;
  /** The database exists for the ledger alone, and the first write creates it. */
  readonly dedicated: boolean;
}

export function ledgerPlace({ ledger }: ServerSpec): LedgerPlace {
  return ledger
    ? { ...ledger, dedicated: false }
    : { database: "pgaccess", schema: "pgaccess", dedicated: true };
}

/** A server as a message names it. */
export function addressOf({ host, port }: Address): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}
