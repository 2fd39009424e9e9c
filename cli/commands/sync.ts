import type { Command } from "commander";
import { counted, UserError } from "../../provider/util/messages";
import { addServerOptions, withSession, type ServerOptions } from "../server-options";

interface SyncFlags extends ServerOptions {
  readonly dryRun?: boolean;
  readonly json?: boolean;
  readonly quiet?: boolean;
  readonly repairDrift: boolean;
  readonly requireLedger?: boolean;
}

async function run(options: SyncFlags): Promise<void> {
  const { dryRun = false, json, quiet, repairDrift, requireLedger } = options;
  const { sync } = await import("../../provider/reconciler/sync.js");
  const { printJson, printNote } = await import("../output.js");
  const { exitCodeOf, NO_LEDGER_NOTE, outcomeJson, printOutcome } =
    await import("../sync-output.js");
  const result = await withSession(options, (session) =>
    sync(session, { dryRun, repairDrift, command: "sync" }),
  );
  const { hasLedger, statements, findings } = result;
  if (!hasLedger && requireLedger) throw new UserError(NO_LEDGER_NOTE);
  const exitCode = (process.exitCode = exitCodeOf(result, dryRun));
  if (!hasLedger) printNote(NO_LEDGER_NOTE, "warning");
  if (json) {
    printJson({ dryRun, hasLedger, ...outcomeJson(result) });
    return;
  }
  const grave = findings.filter(({ level }) => level === "error" || level === "pending");
  printOutcome({ statements, findings: quiet ? grave : findings });
  if (quiet || !hasLedger) return;
  if (statements.length > 0) {
    printNote(`${counted(statements.length, "statement")} ${dryRun ? "would run" : "ran"}.`);
  } else if (exitCode === 0) printNote("The server matches its ledger.");
}

export function addSync(program: Command): void {
  addServerOptions(program.command("sync"))
    .description("make the server match its ledger, once")
    .option("--dry-run", "print the SQL and change nothing; exit 2 if there is any")
    .option("--no-repair-drift", "only open and close windows, and list the rest")
    .option("--require-ledger", "fail if the server has no ledger")
    .option("--quiet", "print only statements, errors and what is pending, as suits cron")
    .option("--json", "print the result as JSON")
    .addHelpText(
      "after",
      "\nExample:\n  pgaccess sync --dry-run --url postgres://admin@db.example.com",
    )
    .action(run);
}
