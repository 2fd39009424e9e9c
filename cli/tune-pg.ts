import { createHash, createHmac, pbkdf2 } from "node:crypto";
import { promisify } from "node:util";
import scramPrimitives from "pg/lib/crypto/utils";

let last: { input: string; key: Promise<Buffer> } | undefined;

/** The salt is the role's, so one key serves the logins to all of a server's databases. */
function deriveKey(password: string, salt: Buffer, iterations: number): Promise<Buffer> {
  const input = JSON.stringify([password, salt.toString("base64"), iterations]);
  if (last?.input !== input) {
    last = { input, key: promisify(pbkdf2)(password, salt, iterations, 32, "sha256") };
  }
  return last.key;
}

/**
 * Spares pg the work that it does to run outside Node too. The bin holds its own copy of pg, so
 * these reach no other program, and no other version.
 */
export function tunePg(): void {
  // Where Node has no navigator, pg loads all of fetch to tell whether it runs on Cloudflare.
  if (!("navigator" in globalThis)) {
    Object.assign(globalThis, { navigator: { userAgent: "Node.js" } });
  }
  // Through Web Crypto, a login costs several times what its query does.
  Object.assign(scramPrimitives, {
    deriveKey,
    sha256: (data: Buffer) => createHash("sha256").update(data).digest(),
    hmacSha256: (key: Buffer, text: string) => createHmac("sha256", key).update(text).digest(),
  });
}
