import { createReadStream, statSync } from "node:fs";
import { addressOf, type ServerSpec } from "../spec/server";
import { messageOf, named } from "../util/messages";
import { LoginRefused, SQLSTATE } from "./errors";

/** Finding credentials may cost a call to AWS, so a signer serves the connections of a minute. */
const SIGNER_MS = 60_000;
const signers = new WeakMap<ServerSpec, { sign: () => Promise<string>; until: number }>();
const OPEN_TO_OTHERS = 0o077;

async function iamToken(server: ServerSpec, region: string): Promise<string> {
  const { Signer } = await import("../libraries/aws.js");
  let kept = signers.get(server);
  if (!kept || kept.until < performance.now()) {
    const { host: hostname, port, user: username } = server;
    const signer = new Signer({ hostname, port, username, region });
    kept = { sign: () => signer.getAuthToken(), until: performance.now() + SIGNER_MS };
    signers.set(server, kept);
  }
  try {
    return await kept.sign();
  } catch (error) {
    const message = `server.iamAuth: cannot sign a token (${messageOf(error)}). Provide AWS credentials.`;
    throw new LoginRefused(message, undefined);
  }
}

async function storedPassword(server: ServerSpec, database: string): Promise<string | undefined> {
  // The package's own entry point reads nothing once PGPASSWORD exists, even empty or for another server.
  const { default: pgpass } = await import("pgpass/lib/helper.js");
  const path = pgpass.getFileName();
  const file = statSync(path, { throwIfNoEntry: false });
  if (!file?.isFile()) return undefined;
  if (process.platform !== "win32" && file.mode & OPEN_TO_OTHERS) {
    const message = `${named(path)} is open to other users, so it is not read. Run chmod 600 on it.`;
    throw new LoginRefused(message, SQLSTATE.invalidPassword);
  }
  const lookUp = (host: string): Promise<string | undefined> =>
    new Promise((resolve) => {
      const { port, user } = server;
      pgpass.getPassword({ host, port, database, user }, createReadStream(path), resolve);
    });
  const isSocket = server.host.startsWith("/");
  return (await lookUp(server.host)) ?? (isSocket ? lookUp("localhost") : undefined);
}

/** What to answer when the server asks for a password: a new token, the given one, or `.pgpass`. */
export async function adminPassword(
  server: ServerSpec,
  database: string,
  given: string | undefined,
): Promise<string> {
  if (server.iamAuth) return iamToken(server, server.iamAuth.region);
  if (given) return given;
  const stored = await storedPassword(server, database);
  if (stored) return stored;
  throw new LoginRefused(
    `${addressOf(server)} asks for the password of ${named(server.user)}, and none is set. ` +
      "Set the server's password (PGPASSWORD for libpq's variables), or add a line to .pgpass.",
    SQLSTATE.invalidPassword,
  );
}
