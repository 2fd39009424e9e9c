import { addressOf, type ServerSpec } from "../spec/server";
import { messageOf, named, oneLine, UserError } from "../util/messages";
import { codeOf, isServerError, LoginRefused, sentenceOf, SQLSTATE } from "./errors";
import type { NetworkRoute } from "./route";

/** PgBouncer gives one code for every refusal, and PAM, which checks RDS's tokens, a general one. */
const CODES_BY_TEXT = [
  [/^(password|SASL|PAM) authentication failed/, SQLSTATE.invalidPassword],
  [/^(SSL required|login rejected|no pg_hba.conf entry)/, SQLSTATE.invalidAuthorization],
  [/^(no such database|database ".*" does not exist)/s, SQLSTATE.noSuchDatabase],
  [/^permission denied for database/, SQLSTATE.insufficientPrivilege],
  [/^no more connections allowed/, SQLSTATE.tooManyConnections],
] as const;

/** The code that PostgreSQL itself gives for such a failed login. */
export function loginCodeOf(error: unknown): string | undefined {
  const code = codeOf(error);
  if (code !== SQLSTATE.protocolViolation && code !== SQLSTATE.invalidAuthorization) return code;
  return CODES_BY_TEXT.find(([text]) => text.test(messageOf(error)))?.[1] ?? code;
}

/** PgBouncer and RDS Proxy take no start-up options, and an older server does not know them all. */
export function refusesOptions(error: unknown): boolean {
  const { protocolViolation, featureNotSupported, undefinedObject } = SQLSTATE;
  const codes: unknown[] = [protocolViolation, featureNotSupported, undefinedObject];
  return codes.includes(loginCodeOf(error)) && /option|parameter/.test(messageOf(error));
}

export function lacksTls(error: unknown): boolean {
  return messageOf(error) === "The server does not support SSL connections";
}

export function isTlsError(error: unknown): boolean {
  // A system call's error quotes the host, whose name may hold any of these words.
  if (isServerError(error) || error instanceof UserError || "syscall" in Object(error))
    return false;
  return /SSL|TLS|CERT|_SIGNATURE/i.test(`${codeOf(error) ?? ""} ${messageOf(error)}`);
}

export function lacksConnect({ user }: ServerSpec, database: string): string {
  return `${named(user)} may not connect to database ${named(database)}. Its owner can grant CONNECT.`;
}

function refusal(error: unknown, server: ServerSpec, database: string): string {
  const [address, user] = [addressOf(server), named(server.user)];
  switch (loginCodeOf(error)) {
    case SQLSTATE.invalidPassword:
      if (!server.iamAuth && messageOf(error).startsWith("PAM")) {
        return `${address} refused the password of ${user} (PAM). On RDS, a role that reaches rds_iam needs iamAuth.`;
      }
      if (server.iamAuth) {
        return `${address} refused the IAM token of ${user}. It needs rds_iam, and rds-db:connect in IAM.`;
      }
      return server.passwordSecret && !server.password
        ? `${address} refused the password of ${user} in ${server.passwordSecret}. If it is being rotated, try again.`
        : `${address} refused the password of ${user}. Correct it in the server's password or ` +
            "PGPASSWORD. Pulumi's refresh and destroy take a new one from PGACCESS_SERVERS.";
    case SQLSTATE.insufficientPrivilege:
      return lacksConnect(server, database);
    case SQLSTATE.noSuchDatabase:
      return `${address} has no database ${named(database)}. Check the server's database and ledger.`;
    case SQLSTATE.tooManyConnections:
      return `${address} has no connection to spare. ${sentenceOf(error)} Lower maxConnections, or raise the limit.`;
    default:
      return `${address} refused ${user}. ${sentenceOf(error)} Check the server's user and sslMode.`;
  }
}

/** Why a connection could not be made, and what to change. */
export function connectError(
  error: unknown,
  server: ServerSpec,
  database: string,
  route: NetworkRoute,
): UserError {
  if (error instanceof UserError) return error;
  if (isServerError(error) && codeOf(error) !== SQLSTATE.cannotConnectNow) {
    return new LoginRefused(refusal(error, server, database), loginCodeOf(error));
  }
  const cause = oneLine(messageOf(error).trim() || (codeOf(error) ?? "no answer"));
  if (lacksTls(error) && server.sendPasswords === "plain") {
    return new UserError(
      `server.sendPasswords: "plain" needs TLS, which ${addressOf(server)} does not offer. Turn it on there.`,
    );
  }
  if (isTlsError(error)) {
    const message = `TLS to ${addressOf(server)} failed: ${cause}. Check the server's sslMode (${server.sslMode}) and certificates.`;
    return new LoginRefused(message, undefined);
  }
  return route.unreachable(codeOf(error) === "ECONNREFUSED" ? "the port is closed" : cause);
}
