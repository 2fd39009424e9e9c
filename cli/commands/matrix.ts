import { Option, type Command } from "commander";
import type { Matrix } from "../../provider/inspect/answers";
import { UserError } from "../../provider/util/messages";
import type { QuestionOptions } from "../questions/print";
import { addServerOptions, withSession } from "../server-options";

const FORMATS = {
  html: async (matrix: Matrix): Promise<string> =>
    (await import("../../provider/inspect/page/matrix-html.js")).matrixHtml(matrix),
  csv: async (matrix: Matrix): Promise<string> =>
    (await import("../../provider/inspect/matrix-csv.js")).matrixCsv(matrix),
  json: (matrix: Matrix): Promise<string> => Promise.resolve(`${JSON.stringify(matrix)}\n`),
};

interface MatrixOptions extends QuestionOptions {
  readonly format: keyof typeof FORMATS;
}

export function addMatrix(program: Command): void {
  addServerOptions(program.command("matrix"))
    .description("print every login against every database, for an access review")
    .addOption(
      new Option("--format <format>", "what to print")
        .choices(Object.keys(FORMATS))
        .default("html"),
    )
    .addOption(new Option("--json", "the same as --format json").conflicts("format"))
    .addHelpText("after", "\nExample:\n  pgaccess matrix --format html > access.html")
    .action(async (options: MatrixOptions) => {
      const format = options.json ? "json" : options.format;
      if (format === "html" && process.stdout.isTTY) {
        throw new UserError("Send the page to a file, as in `pgaccess matrix > access.html`.");
      }
      const { readMatrix } = await import("../../provider/inspect/matrix.js");
      const { printNotes } = await import("../questions/print.js");
      const matrix = await withSession(options, ({ pool }) => readMatrix(pool));
      printNotes(matrix);
      process.stdout.write(await FORMATS[format](matrix));
    });
}
