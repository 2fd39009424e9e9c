import { createInterface } from "node:readline";
import { UserError } from "../../provider/util/messages";

/** One line of standard input, which a terminal does not echo. */
export function askPassword(): Promise<string> {
  // With no output, readline still edits the line, and shows nothing of it.
  const lines = createInterface({ input: process.stdin, terminal: process.stdin.isTTY });
  process.stderr.write("Password: ");
  return new Promise<string>((resolve, reject) => {
    lines.once("line", resolve).once("close", () => {
      reject(new UserError("No password was given. Type one, or leave -W out."));
    });
  }).finally(() => {
    lines.close();
    process.stderr.write("\n");
  });
}
