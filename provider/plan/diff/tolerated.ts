import { OBJECT_KINDS } from "../../spec/object-kinds";
import { groupBy } from "../../util/collections";
import { named, someOf } from "../../util/messages";
import { holds } from "../catalog";
import type { Notify } from "../change";
import type { DatabaseRules } from "../desired/database-rules";
import type { ObjectRule } from "../desired/rules";
import { cellsOf } from "./cells";
import type { Pruning } from "./pruning";

/** The privileges of an ended rule that nothing but a `future: "only"` keeps. */
function onlyTolerated(ended: ObjectRule, rules: readonly ObjectRule[]): string[] {
  return ended.privileges.filter((privilege) => {
    const intents = rules
      .filter(({ role, privileges }) => role === ended.role && privileges.includes(privilege))
      .map(({ intent }) => intent);
    return intents.includes("tolerated") && !intents.includes("desired");
  });
}

/**
 * The catalog does not say whether a default privilege or an ended grant gave a privilege. To revoke
 * it could cut off an application, so it stays, with a warning.
 */
export function reportTolerated(here: DatabaseRules, { dropped }: Pruning, notify: Notify): void {
  const tolerated = here.objects.filter((it) => it.intent === "tolerated" && !dropped.has(it.role));
  const roles = new Set(tolerated.map(({ role }) => role));
  if (roles.size === 0) return;
  const own = here.objects.filter(({ role }) => roles.has(role));
  const byKind = groupBy(own, ({ selection }) => selection.kind);
  for (const group of here.groups) {
    for (const { names, rules } of cellsOf(group, byKind.get(group.kind) ?? [])) {
      for (const rule of rules) {
        const { role, intent, isImplied, selection, cause } = rule;
        // One that selects by owner is an earlier form of the `future: "only"` itself.
        if (intent !== "retired" || isImplied || selection.owner !== undefined) continue;
        const left = onlyTolerated(rule, rules).filter((it) => holds(group.acl, role, it));
        if (left.length === 0 || role === group.owner) continue;
        const schema = group.schema === undefined ? "" : `${named(group.schema)}.`;
        const objects = someOf(names.map((name) => schema + named(name)));
        const message =
          `${named(role)} keeps ${left.join(", ")} on ${OBJECT_KINDS[group.kind].noun} ${objects} ` +
          `in database ${named(here.database ?? "")}, since a grant with future: "only" may have ` +
          "given it too. Revoke it by hand if it should end.";
        notify("warning", cause.claims, message);
      }
    }
  }
}
