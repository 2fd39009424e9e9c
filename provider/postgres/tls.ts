import { existsSync, readFileSync, statSync } from "node:fs";
import { isIP } from "node:net";
import { homedir } from "node:os";
import { join } from "node:path";
import { checkServerIdentity, type ConnectionOptions, type PeerCertificate } from "node:tls";
import type { ServerSpec } from "../spec/server";
import { named, UserError } from "../util/messages";
import { codeOf } from "./errors";

/** `false` is a plain connection. */
export type Transport = ConnectionOptions | false;

const LIBPQ_FILES = {
  sslRootCert: "root.crt",
  sslCert: "postgresql.crt",
  sslKey: "postgresql.key",
} as const;

/** A field holds PEM text or a path. Without it, libpq's own file counts if it is there. */
function pemOf(server: ServerSpec, field: keyof typeof LIBPQ_FILES): string | undefined {
  const given = server[field];
  // Not even libpq's file: the controller must not show its certificate to a resource's server.
  if (given === "") return undefined;
  if (given?.includes("-----BEGIN")) return given;
  const path = given ?? join(homedir(), ".postgresql", LIBPQ_FILES[field]);
  if (given === undefined && !existsSync(path)) return undefined;
  try {
    // A custom resource may name this path, and a device or a pipe would never end.
    if (field === "sslRootCert" && !statSync(path).isFile()) throw new Error("Not a file.");
    return readFileSync(path, "utf8");
  } catch (error) {
    // A key that is not valid PEM would be taken for a path, and must not be shown.
    const which = field === "sslKey" ? "the file" : named(path.slice(0, 200));
    throw new UserError(
      `server.${field}: cannot read ${which} (${codeOf(error) ?? "not a file"}). Give a path or PEM text.`,
    );
  }
}

/** Unlike Node, libpq also finds an address among the DNS names, or as the common name. */
function checkName(host: string, certificate: PeerCertificate): Error | undefined {
  const error = checkServerIdentity(host, certificate);
  if (!error || !isIP(host)) return error;
  const names = certificate.subjectaltname?.split(", ") ?? [];
  const hasAddress = names.some((name) => name.startsWith("IP Address:"));
  const isNamed = names.includes(`DNS:${host}`) || (!hasAddress && certificate.subject.CN === host);
  return isNamed ? undefined : error;
}

async function rdsRoots(host: string): Promise<string> {
  const { rdsCertificatesFor } = await import("./rds-certificates.js");
  const pem = rdsCertificatesFor(host);
  if (pem !== undefined) return pem;
  throw new UserError(
    `server.sslRootCert: "rds" has no certificates for the region of ${named(host)}. ` +
      "Download that region's bundle from AWS, and give its path.",
  );
}

/** The CAs to trust as PEM text, unless they are the system's or there are none. */
export async function rootsOf(server: ServerSpec): Promise<string | undefined> {
  if (server.sslRootCert === "system") return undefined;
  return server.sslRootCert === "rds" ? rdsRoots(server.host) : pemOf(server, "sslRootCert");
}

async function tlsOptions(server: ServerSpec): Promise<ConnectionOptions> {
  const { host, sslMode } = server;
  const trustsSystem = server.sslRootCert === "system";
  const ca = await rootsOf(server);
  if (sslMode.startsWith("verify") && !trustsSystem && ca === undefined) {
    throw new UserError(
      `server.sslRootCert: sslMode ${sslMode} needs it. Give the CA's certificate, "rds" or "system", ` +
        "there or in PGSSLROOTCERT.",
    );
  }
  // Anyone can get a certificate from a public CA, so there only the name proves anything.
  const checksName = sslMode === "verify-full" || trustsSystem;
  return {
    ca,
    cert: pemOf(server, "sslCert"),
    key: pemOf(server, "sslKey"),
    // As in libpq, a root certificate is checked in every mode once there is one.
    rejectUnauthorized: trustsSystem || ca !== undefined,
    checkServerIdentity: (_dialled, certificate) =>
      checksName ? checkName(host, certificate) : undefined,
  };
}

/** What to try, in libpq's order for the server's `sslMode`. */
export async function transportsOf(server: ServerSpec): Promise<Transport[]> {
  const isSocket = (server.tunnel ?? server).host?.startsWith("/") === true;
  const sendsPlain = server.sendPasswords === "plain";
  if (server.sslMode === "disable" || isSocket) {
    if (!sendsPlain) return [false];
    throw new UserError(
      `server.sendPasswords: "plain" needs TLS, which ${isSocket ? "a socket" : "sslMode disable"} ` +
        "rules out. Connect over TLS, or leave sendPasswords out.",
    );
  }
  const tls = await tlsOptions(server);
  const hasBuiltInRoots = server.sslRootCert === "system" || server.sslRootCert === "rds";
  // An IAM token is a password that the server gets in the clear.
  if (sendsPlain || server.iamAuth || hasBuiltInRoots) return [tls];
  if (server.sslMode === "allow") return [false, tls];
  return server.sslMode === "prefer" ? [tls, false] : [tls];
}
