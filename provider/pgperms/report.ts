import type { Problem } from "../plan/change";
import type { Snapshot } from "../plan/claim";
import { describeOwned, removalsOf } from "../plan/diff/removals";
import { HIDDEN_PASSWORD } from "../plan/sql/role-sql";
import type { Statement } from "../plan/sql/statement";
import { DatabaseInUse } from "../postgres/drops";
import type { Verifiers } from "../postgres/transactions";
import type { Failure } from "../reconciler/attempts";
import { unique } from "../util/collections";
import { named, oneLine, someOf } from "../util/messages";
import type { PgpermsStatement } from "./result";

export function shownStatements(
  statements: readonly Statement[],
  verifiers: Verifiers,
): PgpermsStatement[] {
  return statements.flatMap(({ change, sql, runIn }) => {
    const removes =
      change.type === "setPassword" && change.cause.claims.some((id) => verifiers.get(id) === "");
    return sql.map((text) => ({
      database: runIn,
      sql: removes ? `${text.slice(0, -HIDDEN_PASSWORD.length)}PASSWORD NULL` : text,
    }));
  });
}

/** As pgperms prints it. No name can end the comment, or open another. */
export function planLine({ database = "", sql }: PgpermsStatement): string {
  const label = oneLine(database).replace(/\*(?=\/)|\/(?=\*)/g, "$& ");
  return `/* ${label.padStart(24)} */ ${sql}`;
}

/** A problem's message, with a file's keys in place of those of a Pulumi program. */
export function inFileTerms({ message, detail }: Problem): string {
  if (detail?.code === "absent") return `names what does not exist: ${someOf(detail.objects)}.`;
  if (detail?.code === "missing-role") return `role ${named(detail.role)} does not exist.`;
  const isMembership = detail?.code === "needs-version" && detail.field === "grantRoles";
  return isMembership ? `member_of: ${detail.text}` : message;
}

/** A failed statement as a problem. A file cannot force a drop, so that advice is left out. */
export function problemOf({ change, message, error }: Failure): Problem {
  const text =
    error instanceof DatabaseInUse ? message.replace(error.fix, "Stop them first.") : message;
  return { severity: "error", claims: change.cause.claims, message: text };
}

/** A role that is disabled and not dropped is a warning for a stack, but an error for a file. */
export function withKeptRoles(problems: readonly Problem[], snapshot: Snapshot): Problem[] {
  const kept = [...removalsOf(snapshot, []).values()].filter(({ isDropped }) => !isDropped);
  const isAboutKept = ({ detail }: Problem): boolean =>
    detail?.code === "role-kept" && kept.some(({ role }) => role === detail.role);
  return [
    ...problems.filter((problem) => !isAboutKept(problem)),
    ...kept.map((removal): Problem => {
      const message =
        `role ${named(removal.role)} loses its login and privileges, but cannot be dropped while it ` +
        `owns ${describeOwned(removal, snapshot.catalog)}. Give those to another role with REASSIGN OWNED.`;
      return { severity: "error", claims: unique(removal.cause.claims), message };
    }),
  ];
}
