import type { Command } from "commander";
import { EXIT } from "../exit-codes";
import { addManifestOptions } from "../manifest-options";
import type { ValidateOptions } from "../validate/findings";

export function addValidate(program: Command): void {
  const command = program
    .command("validate")
    .description("check files with no server and no cluster, and print what they declare")
    .argument("<file...>", "files, folders or globs")
    .option("--json", "print specs, faults and warnings as JSON")
    .option("--namespace <name>", "the namespace of objects that name none (default: default)");
  addManifestOptions(command)
    .addHelpText("after", "\nExample:\n  pgaccess validate manifests/ --all-databases-enabled-read")
    .action(async (files: string[], options: ValidateOptions) => {
      const { validateFiles } = await import("../validate/validate-files.js");
      const { printFindings } = await import("../validate/print-findings.js");
      const findings = validateFiles(files, options);
      printFindings(findings, options);
      if (findings.faults.length > 0) process.exitCode = EXIT.error;
    });
}
