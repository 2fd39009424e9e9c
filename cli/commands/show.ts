import type { Command } from "commander";
import { UserError } from "../../provider/util/messages";
import { EXIT } from "../exit-codes";
import type { QuestionOptions } from "../questions/print";
import { addServerOptions, withSession } from "../server-options";

interface ShowOptions extends QuestionOptions {
  readonly permission?: string;
}

async function run(roles: string[], options: ShowOptions): Promise<void> {
  const { permission } = options;
  if (roles.length > 0 === (permission !== undefined)) {
    throw new UserError("Name either roles or --permission, as in `pgaccess show kim`.");
  }
  if (permission === undefined) {
    const { readRoles } = await import("../../provider/inspect/show.js");
    const { printRoles } = await import("../questions/print-roles.js");
    const answer = await withSession(options, ({ pool }) => readRoles(pool, roles));
    printRoles(answer, options);
    if (answer.roles.some(({ exists }) => !exists)) process.exitCode = EXIT.something;
  } else {
    const { readPermission } = await import("../../provider/inspect/permission.js");
    const { printPermission } = await import("../questions/print-holders.js");
    const answer = await withSession(options, ({ pool }) => readPermission(pool, permission));
    printPermission(answer, options);
    if (answer.roles.length === 0) process.exitCode = EXIT.something;
  }
}

export function addShow(program: Command): void {
  addServerOptions(program.command("show"))
    .description("describe roles: attributes, members, memberships and reach; exit 2 if absent")
    .argument("[roles...]", "the roles' names")
    .option("--permission <name>", "list the roles that have this PostgRegent permission instead")
    .option("--json", "print JSON")
    .addHelpText("after", "\nExample:\n  pgaccess show kim support")
    .action(run);
}
