import { FileError, type FileFault } from "../files/file-error";
import type { Catalog } from "../plan/catalog";
import { cannotAdminister } from "../plan/diff/obstacles";
import { textArray } from "../plan/sql/quote";
import { codeOf, SQLSTATE } from "../postgres/errors";
import type { Pool } from "../postgres/pool";
import { isHashOf, passwordToSend } from "../postgres/scram";
import { isPasswordHash } from "../spec/role";
import { named, someOf, UserError } from "../util/messages";
import type { PgpermsFile } from "./file";

export interface Passwords {
  /** Verifiers by role, of the passwords known to differ. An empty one removes the password. */
  readonly differing: Map<string, string>;
  /** Those that could not be compared. A plan leaves them out, and every apply sets them. */
  readonly unknown: Map<string, string>;
  readonly warnings: readonly FileFault[];
}

/** By role; empty for one with no password. Nothing if the admin may not read them. */
async function storedHashes(pool: Pool, roles: string[]): Promise<Map<string, string> | undefined> {
  if (roles.length === 0) return new Map();
  try {
    const rows = await pool.read<{ role: string; hash: string }>(
      undefined,
      `SELECT rolname AS role, coalesce(rolpassword, '') AS hash FROM pg_authid
      WHERE rolname = ANY (${textArray(roles)})`,
    );
    return new Map(rows.map(({ role, hash }) => [role, hash]));
  } catch (error) {
    if (codeOf(error) === SQLSTATE.insufficientPrivilege) return undefined;
    throw error;
  }
}

export async function passwordsOf(
  file: PgpermsFile,
  pool: Pool,
  catalog: Catalog,
): Promise<Passwords> {
  const given = [...file.roles].flatMap(([role, { password }]) =>
    password === undefined ? [] : [{ role, password }],
  );
  const existing = given.map(({ role }) => role).filter((role) => catalog.roles.has(role));
  const stored = await storedHashes(pool, existing);
  const passwords = { differing: new Map<string, string>(), unknown: new Map<string, string>() };
  const warnings: FileFault[] = [];

  const weigh = async (role: string, password: string): Promise<void> => {
    const isPlain = password !== "" && !isPasswordHash(password);
    const current = catalog.roles.has(role) ? stored?.get(role) : "";
    if (current === password || (current && isPlain && (await isHashOf(current, role, password)))) {
      return;
    }
    const leave = (why: string): void => {
      warnings.push(file.at(["roles", role, "password"], `is left as it is: ${why}.`));
    };
    if (role === catalog.admin && password === "") leave("the admin may need it to log in");
    else if (
      current === undefined &&
      role !== catalog.admin &&
      cannotAdminister(catalog, role)?.isLikely
    ) {
      leave("the admin can neither read nor set it");
    } else {
      const verifier = isPlain ? await passwordToSend(password, pool.server) : password;
      passwords[current === undefined ? "unknown" : "differing"].set(role, verifier);
    }
  };
  await Promise.all(
    given.map(({ role, password }) =>
      weigh(role, password).catch((error: unknown) => {
        if (!(error instanceof UserError)) throw error;
        throw new FileError([file.at(["roles", role], error.message)]);
      }),
    ),
  );

  if (passwords.unknown.size > 0) {
    const roles = someOf([...passwords.unknown.keys()].sort().map(named));
    const message =
      `the admin cannot read passwords, so those of ${roles} are not compared. ` +
      "A plan leaves them out, and every apply sets them.";
    warnings.push(file.at(["roles"], message));
  }
  return { ...passwords, warnings };
}
