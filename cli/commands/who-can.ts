import type { Command } from "commander";
import type { QuestionOptions } from "../questions/print";
import { addServerOptions, withSession } from "../server-options";

export function addWhoCan(program: Command): void {
  addServerOptions(program.command("who-can"))
    .description("list the roles that can use a privilege, and the path that gives it to each")
    .argument("<privilege>", "SELECT, DELETE, CONNECT, EXECUTE and so on, or OWN")
    .argument("<target>", 'DATABASE[.SCHEMA[.OBJECT]], with a name that holds a dot in "quotes"')
    .option("--json", "print JSON")
    .addHelpText("after", "\nExample:\n  pgaccess who-can DELETE orders.public.customers")
    .action(async (privilege: string, text: string, options: QuestionOptions) => {
      const { parseDottedName } = await import("../questions/target.js");
      const { readWhoCan } = await import("../../provider/inspect/who-can.js");
      const { printWhoCan } = await import("../questions/print-holders.js");
      const target = parseDottedName(text);
      const answer = await withSession(options, ({ pool }) => readWhoCan(pool, privilege, target));
      printWhoCan(answer, privilege, options);
    });
}
