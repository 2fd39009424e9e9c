import type { Command } from "commander";

/** The flags of lunarway's controller that change what a manifest means. */
export interface ManifestOptions {
  readonly userRolePrefix?: string;
  readonly userRoles?: string[];
  readonly allDatabasesEnabledRead?: boolean;
  readonly allDatabasesEnabledWrite?: boolean;
  readonly extendedWriteEnabled?: boolean;
}

const commaList = (text: string): string[] =>
  text
    .split(",")
    .map((name) => name.trim())
    .filter(Boolean);

export function addManifestOptions(command: Command): Command {
  return command
    .option(
      "--user-role-prefix <prefix>",
      "goes before people's role names (default: iam_developer_)",
    )
    .option(
      "--user-roles <roles>",
      "roles that people join, with commas (default: rds_iam)",
      commaList,
    )
    .option("--all-databases-enabled-read", "honour allDatabases in read entries")
    .option("--all-databases-enabled-write", "honour allDatabases in write and owningWrite entries")
    .option("--extended-write-enabled", "honour owningWrite and extended");
}
