import { named } from "../util/messages";
import type { AccessReport, ServerReport } from "./report";

/** The SQL of all servers, each under its name if there are several. */
export function scriptsOf({ servers }: AccessReport): Pick<ServerReport, "sql" | "driftSql"> {
  const joined = (part: "sql" | "driftSql"): string[] =>
    servers.flatMap((it) =>
      servers.length > 1 && it[part].length > 0
        ? [`-- server ${named(it.server)}`, ...it[part]]
        : it[part],
    );
  return { sql: joined("sql"), driftSql: joined("driftSql") };
}

export function statementCount(script: readonly string[]): number {
  return script.filter((line) => !line.startsWith("--")).length;
}
