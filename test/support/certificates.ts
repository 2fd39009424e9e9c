import { chmodSync } from "node:fs";
import { join } from "node:path";
import { createServerScratch, giveToServer } from "../../tools/postgres/account";
import { run } from "../../tools/run";

/** A folder of certificates that a test server can read. */
export async function createCertificates() {
  const { directory, remove } = await createServerScratch();

  /** With no `ca`, it makes one. */
  async function issue(name, { ca = undefined, commonName = name, altNames = undefined } = {}) {
    const [cert, key] = ["crt", "key"].map((type) => join(directory, `${name}.${type}`));
    await run("openssl", [
      ...["req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes"],
      ...["-days", "2", "-subj", `/CN=${commonName}`, "-out", cert, "-keyout", key],
      ...(ca ? ["-CA", ca.cert, "-CAkey", ca.key, "-addext", "basicConstraints=CA:FALSE"] : []),
      ...(altNames ? ["-addext", `subjectAltName=${altNames}`] : []),
    ]);
    chmodSync(key, 0o600);
    return { cert, key };
  }

  async function issueForServer(name, options) {
    const files = await issue(name, options);
    await giveToServer(files.key);
    return files;
  }

  return { directory, issue, issueForServer, remove };
}
