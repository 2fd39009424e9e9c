import type { Command } from "commander";
import { UserError } from "../../provider/util/messages";
import type { QuestionOptions } from "../questions/print";
import { addServerOptions, withSession } from "../server-options";
import type { StackOptions } from "../stack-filter";

interface ForgetOptions extends QuestionOptions, StackOptions {
  readonly revoke?: boolean;
  readonly dryRun?: boolean;
}

async function run(ids: string[], options: ForgetOptions): Promise<void> {
  const { stack, notIn, revoke = false, dryRun = false, json } = options;
  if (ids.length > 0 === ((stack ?? notIn) !== undefined)) {
    throw new UserError(
      "Give either claim ids or --stack (or --not-in). `pgaccess claims` lists ids and stacks.",
    );
  }
  const { forget } = await import("../../provider/reconciler/forget.js");
  const { describeClaim } = await import("../../provider/plan/claim.js");
  const { printJson, printNote } = await import("../output.js");
  const { exitCodeOf, outcomeJson, printOutcome } = await import("../sync-output.js");
  const { stackFilterOf } = await import("../stack-filter.js");
  const which = (await stackFilterOf(options)) ?? { ids };
  const result = await withSession(options, (it) => forget(it, { which, revoke, dryRun }));
  process.exitCode = exitCodeOf(result, dryRun);

  const claims = result.chosen.map((claim) => {
    const state = result.left.find(({ id }) => id === claim.id)?.state ?? "forgotten";
    return { id: claim.id, claim: describeClaim(claim), state: dryRun ? claim.state : state };
  });
  if (json) {
    printJson({ dryRun, claims, ...outcomeJson(result) });
    return;
  }
  printOutcome(result);
  if (claims.length === 0) printNote("The ledger has no claims that the state lacks.");
  for (const { claim, state } of claims) {
    if (dryRun) printNote(`Would forget ${claim}.`);
    else if (state === "forgotten") printNote(`Forgot ${claim}.`);
    else if (state === "tombstone") printNote(`${claim} is left on the server, with a tombstone.`);
    else printNote(`${claim} is not deleted yet. The next sync tries again.`);
  }
}

export function addForget(program: Command): void {
  addServerOptions(program.command("forget"))
    .description("remove the claims that a stack left behind")
    .argument("[ids...]", "claim ids, as `pgaccess claims` lists them")
    .option("--stack <name>", "all the claims of this stack, as project/stack")
    .option(
      "--not-in <file>",
      "the stack's claims that this `pulumi stack export` lacks; - is stdin",
    )
    .option("--revoke", "also end their access and logins, as a delete would; drops no database")
    .option("--dry-run", "print what would happen, and change nothing")
    .option("--json", "print the result as JSON")
    .addHelpText("after", "\nExample:\n  pgaccess forget --stack shop/old-prod --revoke --dry-run")
    .action(run);
}
