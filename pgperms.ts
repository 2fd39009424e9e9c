import type { Unwrap } from "@pulumi/pulumi";
import { decodeText } from "./provider/files/decode";
import { parseDocuments } from "./provider/files/documents";
import { faultLine, FileError, fileError } from "./provider/files/file-error";
import { FILE_LIMITS, TOO_LARGE } from "./provider/files/limits";
import { readDocuments } from "./provider/files/read-file";
import { dumpServer } from "./provider/pgperms/dump";
import { pgpermsFileOf, type PgpermsFile } from "./provider/pgperms/file";
import type { PgpermsDump, PgpermsResult } from "./provider/pgperms/result";
import { PgpermsRun } from "./provider/pgperms/run";
import { withServer } from "./provider/postgres/pool";
import type { ServerArgs } from "./provider/resources/args";
import { UserError } from "./provider/util/messages";

export type { PgpermsDump, PgpermsResult };

/** A pgperms file: its path, or its text. */
export type PgpermsSource = { readonly file: string } | { readonly text: string };

export interface PgpermsArgs {
  /** A name in `PGACCESS_SERVERS`, or the server itself. Default: from libpq's variables. */
  readonly server?: string | Unwrap<ServerArgs>;
}

export interface DumpArgs extends PgpermsArgs {
  /** Default: all but templates, the platform's and the ledger. */
  readonly databases?: readonly string[];
  /** `"public"` is PUBLIC. Default: all but the platform's. */
  readonly roles?: readonly string[];
}

/** Each message starts with its place: `file:line:column`. */
export interface PgpermsValidation {
  /** None if the file is valid. */
  readonly errors: readonly string[];
  readonly warnings: readonly string[];
}

function fileOf(source: PgpermsSource): PgpermsFile {
  const { file, text } = { ...source } as { file?: unknown; text?: unknown };
  if (typeof file === "string" && text === undefined)
    return pgpermsFileOf(readDocuments(file), file);
  if (typeof text !== "string" || file !== undefined) {
    throw new UserError("Give either file, the path of a pgperms file, or text, its contents.");
  }
  const bytes = Buffer.from(text);
  if (bytes.length > FILE_LIMITS.bytes) throw fileError({ file: "text" }, TOO_LARGE);
  return pgpermsFileOf(parseDocuments(decodeText(bytes, "text"), "text"), "text");
}

/** A server as a pgperms file, with no passwords. It writes nothing to the server. */
export function dump(args: DumpArgs = {}): Promise<PgpermsDump> {
  return withServer(args, (pool) => dumpServer(pool, args));
}

/** What `apply` would run. It writes nothing to the server, and rejects if the file is faulty. */
export async function plan(args: PgpermsSource & PgpermsArgs): Promise<PgpermsResult> {
  const file = fileOf(args);
  return withServer(args, async (pool) => (await PgpermsRun.read(file, pool)).plan());
}

/**
 * Makes a server match a file. It rejects with nothing changed if the file is faulty, and after
 * doing all that it can if some of the file could not be brought about.
 */
export async function apply(args: PgpermsSource & PgpermsArgs): Promise<PgpermsResult> {
  const file = fileOf(args);
  const result = await withServer(args, async (pool) =>
    (await PgpermsRun.read(file, pool)).apply(),
  );
  if (!result.inSync) throw new UserError(result.errors.join("\n"));
  return result;
}

/** Checks a file, with no server. */
export function validate(source: PgpermsSource): PgpermsValidation {
  try {
    return { errors: [], warnings: fileOf(source).warnings.map(faultLine) };
  } catch (error) {
    if (!(error instanceof FileError)) throw error;
    return { errors: error.faults.map(faultLine), warnings: [] };
  }
}
