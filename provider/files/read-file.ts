// Reads users' YAML and JSON files, for manifests and pgperms alike: in any Unicode encoding, within
// limits on size, and with the line and column of every field, so that an error can point at it.

import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { decodeText } from "./decode";
import { parseDocuments, type FileDocument } from "./documents";
import { fileError, FileError, unreadableFile } from "./file-error";
import { FILE_LIMITS, TOO_LARGE } from "./limits";

const CHUNK_BYTES = 65_536;

function readBounded(file: string): Buffer {
  const descriptor = openSync(file, "r");
  try {
    const chunks: Buffer[] = [];
    // A pipe does not tell its size, so the bytes are counted too.
    const { size } = fstatSync(descriptor);
    for (let total = 0; Math.max(size, total) <= FILE_LIMITS.bytes;) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = readSync(descriptor, chunk);
      if (length === 0) return Buffer.concat(chunks);
      chunks.push(chunk.subarray(0, length));
      total += length;
    }
    throw fileError({ file }, TOO_LARGE);
  } finally {
    closeSync(descriptor);
  }
}

/** The documents of a YAML or JSON file. Whatever is wrong with it is thrown as a `FileError`. */
export function readDocuments(file: string): FileDocument[] {
  let bytes: Buffer;
  try {
    bytes = readBounded(file);
  } catch (error) {
    throw error instanceof FileError ? error : unreadableFile(file, error);
  }
  return parseDocuments(decodeText(bytes, file), file);
}
