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
 * Through Web Crypto, which pg uses to run outside Node too, a login costs several times what its
 * query does. Call it only from a bundle: each holds its own pg, so no other program is touched.
 */
export function tunePg(): void {
  Object.assign(scramPrimitives, {
    deriveKey,
    sha256: (data: Buffer) => createHash("sha256").update(data).digest(),
    hmacSha256: (key: Buffer, text: string) => createHmac("sha256", key).update(text).digest(),
  });
}
