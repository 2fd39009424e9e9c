import { doubtsOf } from "../plan/sql/describe";
import type { Rehearsal } from "../reconciler/rehearse";
import { isDefined } from "../util/collections";
import { named } from "../util/messages";
import { unknown } from "./hazards";
import type { Findings } from "./report";
import type { Asked } from "./requests";

/** The planner's problems, and notes on statements that matter although no row shows them. */
export function planFindings(
  { problems, statements }: Rehearsal,
  asked: readonly Asked[],
): Findings {
  const labels = new Map(asked.map(({ operation: { id, label } }) => [id, label]));
  const findings: Findings = { hazards: [], later: [], notes: [] };
  for (const { severity, claims, message } of problems) {
    const label = claims.map((id) => labels.get(id)).find(isDefined) ?? "A resource";
    if (severity === "warning" || severity === "skipped")
      findings.notes.push(`${label}: ${message}`);
    else findings.hazards.push(unknown(label, `${label} may fail: ${message}`));
  }
  for (const statement of statements) {
    const { change } = statement;
    findings.notes.push(...doubtsOf(statement));
    if (change.type === "setPassword")
      findings.notes.push(`${named(change.role)} gets a new password.`);
    if (change.type === "grant" && change.grantOption) {
      findings.notes.push(
        `${named(change.role)} may pass on the ${change.privileges.join(", ")} that it is granted.`,
      );
    }
  }
  return findings;
}
