import { Option, type Command } from "commander";
import { addServerOptions, withSession, type ServerOptions } from "../server-options";

interface DumpOptions extends ServerOptions {
  readonly format: "pulumi" | "pgperms";
  readonly database?: string[];
  readonly role?: string[];
}

async function dump(options: DumpOptions): Promise<void> {
  const { dumpProgram, readForDump } = await import("../../provider/formats/program/dump.js");
  const filter = { databases: options.database, roles: options.role };
  const { world, notes } = await withSession(options, ({ pool }) => readForDump(pool, filter));
  const { text, omitted } = dumpProgram(world, filter, notes);
  process.stdout.write(text);
  const { printNote } = await import("../output.js");
  for (const sentence of omitted) printNote(sentence, "warning");
}

export function addDump(program: Command): void {
  const command = program
    .command("dump")
    .description("write a live server as a Pulumi program or a pgperms file")
    .addOption(
      new Option("--format <format>", "what to write")
        .choices(["pulumi", "pgperms"])
        .default("pulumi"),
    )
    .option("--database <names...>", "only these databases, and the roles that use them")
    .option("--role <names...>", "only these roles")
    .addHelpText("after", "\nExample:\n  pgaccess dump --database orders > index.ts");
  addServerOptions(command).action(dump);
}
