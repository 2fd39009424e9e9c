import { createHash, createHmac, pbkdf2, randomBytes, randomInt } from "node:crypto";
import { promisify } from "node:util";
import { isPasswordHash } from "../spec/role";
import type { ServerSpec } from "../spec/server";
import { UserError } from "../util/messages";

const ITERATIONS = 4096;
const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";
const GENERATED_LENGTH = 32;
const DROPPED_OR_SPACE = /\p{Default_Ignorable_Code_Point}|\u1680|\u1806/u;

/** Letters and digits only, so that it needs no escaping anywhere. */
export function generatePassword(): string {
  return Array.from({ length: GENERATED_LENGTH }, () =>
    ALPHABET.charAt(randomInt(ALPHABET.length)),
  ).join("");
}

/** The password as the server and libpq hash it: after SASLprep, or as it is where that fails. */
export async function preparePassword(password: string): Promise<string> {
  if (/^\p{ASCII}*$/u.test(password)) return password;
  const { saslprep } = await import("../libraries/saslprep.js");
  try {
    const prepared = saslprep(password);
    if (prepared !== "") return prepared;
  } catch {
    // It holds a character that SASLprep prohibits, such as an emoji.
  }
  if (password.normalize("NFKC") === password && !DROPPED_OR_SPACE.test(password)) return password;
  throw new UserError(
    "password: mixes characters that PostgreSQL's clients hash in different ways, such as an " +
      "emoji with a ligature or a no-break space, so some could not log in. Choose another.",
  );
}

/** What the server stores for a password. */
export async function scramVerifier(
  password: string,
  salt: Buffer = randomBytes(16),
  iterations = ITERATIONS,
): Promise<string> {
  const prepared = await preparePassword(password);
  const salted = await promisify(pbkdf2)(prepared, salt, iterations, 32, "sha256");
  const keyFor = (name: string): Buffer => createHmac("sha256", salted).update(name).digest();
  const storedKey = createHash("sha256").update(keyFor("Client Key")).digest("base64");
  const serverKey = keyFor("Server Key").toString("base64");
  return `SCRAM-SHA-256$${iterations}:${salt.toString("base64")}$${storedKey}:${serverKey}`;
}

/**
 * What a statement carries for a password: its verifier, unless the server's config asks for plain
 * text. Text that looks like a hash is hashed all the same, since the server would store it as one.
 */
export async function passwordToSend(password: string, server: ServerSpec): Promise<string> {
  const isPlain = server.sendPasswords === "plain" && !isPasswordHash(password);
  return isPlain ? password : scramVerifier(password);
}

/** Whether a hash that the server stores for a role is that of a plain password. */
export async function isHashOf(stored: string, role: string, password: string): Promise<boolean> {
  if (stored.startsWith("md5")) {
    const md5 = createHash("md5").update(password + role);
    return stored === `md5${md5.digest("hex")}`;
  }
  const [, iterations, salt] = /^SCRAM-SHA-256\$([1-9]\d{0,6}):([^$]+)\$/.exec(stored) ?? [];
  if (salt === undefined) return false;
  return (
    stored === (await scramVerifier(password, Buffer.from(salt, "base64"), Number(iterations)))
  );
}
