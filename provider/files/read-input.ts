import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { UserError } from "../util/messages";
import { unreadableFile } from "./file-error";

/** The output of `command`, from a file or, for `-`, from standard input. `name` is for messages. */
export async function readInput(
  file: string,
  command: string,
): Promise<{ name: string; bytes: Buffer }> {
  if (file === "-") {
    if (process.stdin.isTTY)
      throw new UserError(`Pipe in the output of ${command}, or name a file.`);
    return { name: "standard input", bytes: await buffer(process.stdin) };
  }
  const bytes = await readFile(file).catch((error: unknown) => {
    throw unreadableFile(file, error);
  });
  return { name: file, bytes };
}
