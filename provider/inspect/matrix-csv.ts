import { stringify } from "../libraries/csv";
import type { Matrix, MatrixLogin } from "./answers";
import { viaText } from "./wording";

const COLUMNS = [
  "login",
  "login_status",
  "database",
  "level",
  "path",
  "gives",
  "status",
  "reason",
  "until",
  "declared_by",
  "undeclared_steps",
];

function rowsOf({ role, status, databases }: MatrixLogin): (string | null)[][] {
  const rows = databases.flatMap(({ database, level, paths }) =>
    paths.map((path) => [
      ...[role, status, database, level, viaText(path, "->"), path.gives.join("; ")],
      ...[path.status, path.reason, path.until, path.declaredBy.join("; ")],
      path.undeclaredSteps.join("; "),
    ]),
  );
  return rows.length > 0 ? rows : [[role, status, "", "none", ...COLUMNS.slice(4).fill("")]];
}

/** One row for each path. What a spreadsheet would take for a formula gets a leading `'`. */
export function matrixCsv({ logins }: Matrix): string {
  return stringify(logins.flatMap(rowsOf), {
    header: true,
    columns: COLUMNS,
    escape_formulas: true,
    // Where `;` or a tab separates cells, the text after one would begin a cell of its own.
    quoted_match: /[;\t\r]/,
  });
}
