import type { ServerSpec } from "../spec/server";
import { messageOf, named, oneLine, UserError } from "../spec/user-error";
import { codeOf, isServerError, LoginRefused, sentenceOf, SQLSTATE, Unreachable } from "./errors";
import { addressOf } from "./resolve-server";

export function isTlsError(error: unknown): boolean {
  return (
    !isServerError(error) &&
    !(error instanceof UserError) &&
    /SSL|TLS|CERT|SIGNATURE/i.test(`${codeOf(error) ?? ""} ${messageOf(error)}`)
  );
}

function refusal(error: unknown, server: ServerSpec, database: string): string {
  const [address, user] = [addressOf(server), named(server.user)];
  switch (codeOf(error)) {
    case SQLSTATE.invalidPassword:
      return server.iamAuth
        ? `${address} refused the IAM token of ${user}. It needs rds_iam, and rds-db:connect in IAM.`
        : `${address} refused the password of ${user}. Correct it in the server's password or ` +
            "PGPASSWORD. For a refresh or destroy, pass it in PGACCESS_SERVERS.";
    case SQLSTATE.insufficientPrivilege:
      return `${user} may not connect to database ${named(database)}. Its owner can grant CONNECT.`;
    case SQLSTATE.noSuchDatabase:
      return `${address} has no database ${named(database)}. Check the server's database and ledger.`;
    case SQLSTATE.tooManyConnections:
      return `${address} has no connection to spare. ${sentenceOf(error)} Lower maxConnections, or raise the limit.`;
    default:
      return `${address} refused ${user}. ${sentenceOf(error)} Check the server's user and sslMode.`;
  }
}

/** Why a connection could not be made, and what to change. */
export function connectError(error: unknown, server: ServerSpec, database: string): UserError {
  if (error instanceof UserError) return error;
  if (isServerError(error) && codeOf(error) !== SQLSTATE.cannotConnectNow) {
    return new LoginRefused(refusal(error, server, database), codeOf(error));
  }
  const cause = oneLine(messageOf(error).trim() || (codeOf(error) ?? "no answer"));
  if (isTlsError(error)) {
    const message = `TLS to ${addressOf(server)} failed: ${cause}. Check the server's sslMode (${server.sslMode}) and certificates.`;
    return new LoginRefused(message, undefined);
  }
  const through = server.tunnel ? ` through ${addressOf(server.tunnel)}` : "";
  const why = codeOf(error) === "ECONNREFUSED" ? "the port is closed" : cause;
  return new Unreachable(
    `Cannot reach ${addressOf(server)}${through} (${why}). Check the server's host and port, and ` +
      `that it is running. connectTimeout is ${server.connectTimeout} s.`,
  );
}
