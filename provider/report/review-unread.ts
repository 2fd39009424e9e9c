import { declares } from "../spec/kinds";
import type { Spec } from "../spec/spec";
import { unique } from "../util/collections";
import { someOf } from "../util/messages";
import { declaredFindings } from "./declared-findings";
import { dropsData, unknown } from "./hazards";
import type { Operation } from "./operations";
import { declaredPowers } from "./powers";
import type { PreviewState } from "./read-preview";
import type { Findings } from "./report";
import { visibleInputs } from "./visible-inputs";

const MOST_LABELS = 20;

function specsIn({ source }: Operation, state: PreviewState | undefined): Spec[] {
  const declaration = state && visibleInputs(source, state.inputs, undefined, false).declaration;
  return declaration ? [declaration.spec] : [];
}

/** What can be said of operations whose server was not read: the hazards that they declare. */
export function reviewUnread(operations: readonly Operation[], why: string): Findings {
  const declared = {
    olds: operations.flatMap((it) => specsIn(it, it.old)),
    news: operations.flatMap((it) => (it.type === "delete" ? [] : specsIn(it, it.state))),
  };
  const databases = operations.filter((it) => declares(it) === "database");
  // A delete that comes after another resource has declared the database leaves it there.
  const isDeclaredAgain = ({ state, wave }: Operation): boolean =>
    databases.some(
      (it) => it.type !== "delete" && it.wave < wave && it.state.inputs.name === state.inputs.name,
    );
  const dropped = databases
    .filter((it) => it.type === "delete" && !isDeclaredAgain(it))
    .map(({ state }) => state.inputs)
    .filter(({ onDelete = "retain" }) => onDelete !== "retain")
    .map(({ name }) => String(name));
  const labels = unique(operations.map(({ label }) => label));
  const findings = declaredFindings(declared, Date.now(), () => []);
  const hazards = [
    ...dropped.map(dropsData),
    ...declaredPowers(declared),
    ...findings.hazards,
    unknown(labels[0] ?? "", `${why} Left out: ${someOf(labels, MOST_LABELS)}.`),
  ];
  return { ...findings, hazards };
}
