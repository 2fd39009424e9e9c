import type { ServerSpec } from "../spec/server";
import { messageOf, named } from "../spec/user-error";
import { LoginRefused, SQLSTATE } from "./errors";
import { addressOf } from "./resolve-server";

async function iamToken({ host, port, user }: ServerSpec, region: string): Promise<string> {
  const { Signer } = await import("@aws-sdk/rds-signer");
  try {
    return await new Signer({ hostname: host, port, username: user, region }).getAuthToken();
  } catch (error) {
    const message = `server.iamAuth: cannot sign a token (${messageOf(error)}). Provide AWS credentials.`;
    throw new LoginRefused(message, undefined);
  }
}

/** What to answer when the server asks for a password: a new token, the given one, or `.pgpass`. */
export async function adminPassword(
  server: ServerSpec,
  database: string,
  given: string | undefined,
): Promise<string> {
  if (server.iamAuth) return iamToken(server, server.iamAuth.region);
  if (given) return given;
  const { default: pgpass } = await import("pgpass");
  const { host, port, user } = server;
  const stored = await new Promise<string | undefined>((resolve) => {
    pgpass({ host, port, database, user }, resolve);
  });
  if (stored) return stored;
  throw new LoginRefused(
    `${addressOf(server)} asks for the password of ${named(user)}, and none is set. ` +
      "Set the server's password (PGPASSWORD for libpq's variables), or add a line to .pgpass.",
    SQLSTATE.invalidPassword,
  );
}
