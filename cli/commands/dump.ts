import { Option, type Command } from "commander";
import type { Dump } from "../../provider/dump/dump";
import type { Pool } from "../../provider/postgres/pool";
import { addServerOptions, withSession, type ServerOptions } from "../server-options";

interface DumpOptions extends ServerOptions {
  readonly format: "pulumi" | "pgperms";
  readonly database?: string[];
  readonly role?: string[];
}

async function dumpOf({ format, database, role }: DumpOptions, pool: Pool): Promise<Dump> {
  const filter = { databases: database, roles: role };
  if (format === "pgperms") {
    const { dumpServer } = await import("../../provider/pgperms/dump.js");
    return dumpServer(pool, filter);
  }
  const { dumpProgram, readForDump } = await import("../../provider/dump/dump.js");
  const { snapshot, notes } = await readForDump(pool, filter);
  return dumpProgram(snapshot, filter, notes);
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
  addServerOptions(command).action(async (options: DumpOptions) => {
    const { printDump } = await import("../output.js");
    printDump(await withSession(options, ({ pool }) => dumpOf(options, pool)));
  });
}
