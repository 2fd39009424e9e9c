// `pgaccess pgperms`, with that tool's own flags, output and exit codes.

import { readDocuments } from "../../provider/files/read-file";
import { pgpermsFileOf } from "../../provider/pgperms/file";
import { planLine } from "../../provider/pgperms/report";
import { PgpermsRun } from "../../provider/pgperms/run";
import { withPool } from "../../provider/postgres/pool";
import { libpqFields, resolveServer } from "../../provider/postgres/resolve-server";
import type { ServerSpec } from "../../provider/spec/server";
import { pickBy } from "../../provider/util/collections";
import { UserError } from "../../provider/util/messages";
import { EXIT } from "../exit-codes";
import { serverOf } from "../server-of";
import { namesServer, type ServerOptions } from "../server-options";

export interface PgpermsOptions extends ServerOptions {
  readonly config: string;
  readonly dump?: boolean;
  readonly apply?: boolean;
  readonly host?: string;
  readonly port?: string;
  readonly username?: string;
  readonly user?: string;
  readonly database?: string;
  readonly password?: boolean;
}

const CHANGES_PENDING = 9;

function serverByFlags(options: PgpermsOptions): ServerSpec {
  const { env } = process;
  if (namesServer(options)) return serverOf(options, env);
  // Like pgperms, it ignores PGDATABASE.
  const { host = env.PGHOST, port, username: user = options.user, database = "postgres" } = options;
  if (!host)
    throw new UserError("No server is given. Pass --host, --url or --server, or set PGHOST.");
  return resolveServer({ ...libpqFields(env), ...pickBy({ host, port, user, database }) }, { env });
}

async function serverWithPassword(options: PgpermsOptions): Promise<ServerSpec> {
  const server = serverByFlags(options);
  if (!options.password) return server;
  const { askPassword } = await import("./ask-password.js");
  return { ...server, password: await askPassword() };
}

/** Gives the exit code. */
export async function runPgperms(options: PgpermsOptions): Promise<number> {
  if (options.dump) {
    const { dumpServer } = await import("../../provider/pgperms/dump.js");
    const { printDump } = await import("../output.js");
    printDump(await withPool(await serverWithPassword(options), dumpServer));
    return EXIT.done;
  }
  const file = pgpermsFileOf(readDocuments(options.config), options.config);
  const result = await withPool(await serverWithPassword(options), async (pool) => {
    const run = await PgpermsRun.read(file, pool);
    return options.apply ? run.apply() : run.plan();
  });
  if (!options.apply)
    process.stdout.write(result.statements.map((it) => `${planLine(it)}\n`).join(""));
  for (const warning of result.warnings) console.error(`warning: ${warning}`);
  for (const error of result.errors) console.error(`error: ${error}`);
  if (result.inSync) return EXIT.done;
  return options.apply ? EXIT.error : CHANGES_PENDING;
}
