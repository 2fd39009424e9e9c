// The `pgaccess` command. This folder parses flags and prints, and `provider` does the work.

import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { listenToTasks } from "../provider/postgres/progress";
import { progressOn } from "../provider/postgres/show-progress";
import { UserError } from "../provider/util/messages";
import { addAudit } from "./commands/audit";
import { addClaims } from "./commands/claims";
import { addController } from "./commands/controller";
import { addDoctor } from "./commands/doctor";
import { addDump } from "./commands/dump";
import { addForget } from "./commands/forget";
import { addMatrix } from "./commands/matrix";
import { addPgperms } from "./commands/pgperms";
import { addReport } from "./commands/report";
import { addSelfTest } from "./commands/self-test";
import { addShow } from "./commands/show";
import { addSync } from "./commands/sync";
import { addValidate } from "./commands/validate";
import { addWatch } from "./commands/watch";
import { addWhoCan } from "./commands/who-can";
import { EXIT } from "./exit-codes";

/** Each file adds its command, and loads what the command needs only when it runs. */
const COMMANDS: readonly ((program: Command) => void)[] = [
  addSync,
  addWatch,
  addClaims,
  addForget,
  addController,
  addDoctor,
  addSelfTest,
  addReport,
  addWhoCan,
  addShow,
  addAudit,
  addMatrix,
  addDump,
  addValidate,
  addPgperms,
];

/** They keep a log of their own. */
const SERVICES = ["watch", "controller"];

function version(): string {
  const manifest = readFileSync(require.resolve("pulumi-pgaccess/package.json"), "utf8");
  return `pgaccess ${(JSON.parse(manifest) as { version: string }).version}`;
}

async function main(): Promise<void> {
  const program = new Command("pgaccess")
    .description("PostgreSQL access as code: keep it current, review it, and ask about it.")
    .version(version(), "--version", "print the version")
    // With their arguments, the names leave no room to wrap the descriptions at 80 columns.
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .hook("preAction", (_program, command) => {
      if (SERVICES.includes(command.name()) || command.getOptionValue("quiet")) return;
      listenToTasks(progressOn(process.stderr));
    })
    .showHelpAfterError("(add --help for more)")
    // The value of a misspelt option may be a URL with a password.
    .configureOutput({
      outputError: (text, write) => {
        write(text.replace(/(unknown option '[^=]*=).*'/, "$1…'"));
      },
    })
    .exitOverride()
    .addHelpText("after", "\nExample:\n  pgaccess sync --url postgres://admin@db.example.com");
  for (const add of COMMANDS) add(program);
  await program.parseAsync();
}

// As in `pgaccess … | head`.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

main().catch((error: unknown) => {
  process.exitCode = error instanceof CommanderError ? error.exitCode : EXIT.error;
  if (error instanceof CommanderError) return;
  console.error(error instanceof UserError ? `error: ${error.message}` : error);
});
