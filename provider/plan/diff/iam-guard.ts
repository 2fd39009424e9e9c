import { named } from "../../util/messages";
import type { Catalog } from "../catalog";
import type { Change } from "../change";
import { isActive } from "../claim";
import type { PlanDraft } from "../draft";
import { RDS_IAM } from "../platform";
import { reach } from "../role-graph";
import { simulate } from "../simulate";

/** Leaves out, and refuses, each membership that would switch off a password in use on RDS. */
export function withoutIamLockouts(changes: readonly Change[], draft: PlanDraft): Change[] {
  const { snapshot, catalog, notify } = draft;
  const leadsToIam = (change: Change): boolean =>
    change.type === "join" && reach(catalog, change.role, "either").has(RDS_IAM);
  if (!changes.some(leadsToIam)) return [...changes];
  const after: Catalog = simulate(catalog, changes);
  const withPassword = snapshot.claims
    .filter(isActive)
    .flatMap(({ spec }) => (spec.kind === "User" && spec.hasPassword ? [spec.name] : []));
  const lockedOut = [...(snapshot.adminUsesIam ? [] : [catalog.admin]), ...withPassword]
    .map((login) => ({ login, roles: reach(after, login, "either") }))
    .filter(
      ({ login, roles }) => roles.has(RDS_IAM) && !reach(catalog, login, "either").has(RDS_IAM),
    );

  return changes.filter((change) => {
    if (change.type !== "join" || !(change.options.inherit || change.options.set)) return true;
    const victim = lockedOut.find(({ roles }) => roles.has(change.member));
    if (!victim || !reach(after, change.role, "either").has(RDS_IAM)) return true;
    const who =
      victim.login === catalog.admin ? `the admin ${named(victim.login)}` : named(victim.login);
    const message =
      `Making ${named(change.member)} a member of ${named(change.role)} would give ${who} a path to ` +
      `${RDS_IAM}, which disables its password on RDS. Give ${RDS_IAM} only to logins that have ` +
      "no password and no members.";
    notify("refusal", change.cause.claims, message);
    return false;
  });
}
