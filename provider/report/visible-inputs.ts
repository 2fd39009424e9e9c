import { faultsOf, UNKNOWN, type Props } from "../resources/props";
import type { Declaration } from "../spec/declaration";
import type { Spec } from "../spec/spec";
import { isMapping, mapValues, pickBy } from "../util/collections";
import { isHidden, whyHidden } from "./read-preview";

/** As much of a resource's inputs as the preview shows. */
export interface Visible {
  /** None if a hidden input is needed to tell which role or objects the resource is about. */
  readonly declaration: Declaration | undefined;
  /** What it leaves out, each as the start of a sentence. */
  readonly gaps: readonly string[];
}

/** Values to use where these inputs are hidden. They change nobody's access, so any will do. */
const STAND_INS: Props = {
  password: "hidden",
  passwordHash: `md5${"0".repeat(32)}`,
  generatePassword: undefined,
  passwordVersion: undefined,
  reason: "(hidden)",
};

function withStandIns(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withStandIns);
  if (!isMapping(value) || !isHidden(value.reason)) return value;
  return { ...value, reason: STAND_INS.reason };
}

/** What is hidden is taken to stay as it was, so that the report invents no loss. */
function patched(key: string, value: unknown, old: unknown): unknown {
  if (Array.isArray(value)) {
    return [...(value as unknown[]).filter((it) => !isHidden(it)), ...[old ?? []].flat()];
  }
  // No claim holds it, and leaving it out would turn it off.
  if (key === "rotation") return {};
  if (key !== "settings" || !isMapping(value)) return old;
  const oldValue = (name: string): unknown =>
    isMapping(old) ? old[name.toLowerCase()] : undefined;
  return pickBy(mapValues(value, (it, name) => (isHidden(it) ? oldValue(name) : it)));
}

/** `old` is what the resource declares until now, if that is known. */
export function visibleInputs(
  source: string,
  inputs: Props,
  old: Spec | undefined,
  isUpdate: boolean,
): Visible {
  const { server: _server, ...all } = inputs;
  const args: Record<string, unknown> = { __source: source };
  const gaps: string[] = [];
  let isDecisive = false;
  for (const [key, given] of Object.entries(all).filter(([it]) => !it.startsWith("__"))) {
    const value = key === "settings" ? given : withStandIns(given);
    const before: unknown = old && Reflect.get(old, key);
    // A masked name in an update is the old name, since a new one would make it a replacement.
    const isSameName = key === "name" && isUpdate && value !== UNKNOWN && old !== undefined;
    // `check` refuses a password beside `generatePassword`, so the masked value must be undefined.
    const isEmpty = inputs.generatePassword === true && ["password", "passwordHash"].includes(key);
    if (!isHidden(value)) args[key] = value;
    else if (isEmpty) continue;
    else if (key in STAND_INS) args[key] = key === "passwordVersion" ? before : STAND_INS[key];
    else if (isSameName) args[key] = before;
    else {
      gaps.push(`${key} ${whyHidden(value)}`);
      args[key] = patched(key, value, before);
      // A Grant (only it has `role`) means nothing without all its fields, which narrow each other.
      isDecisive ||= key === "name" || "role" in inputs;
    }
  }
  if (isDecisive) return { declaration: undefined, gaps };
  const hasPassword = (args.password ?? args.passwordHash) !== undefined;
  if (!hasPassword && isHidden(inputs.generatePassword)) args.generatePassword = true;
  const { declaration, faults } = faultsOf(pickBy(args));
  if (declaration) return { declaration, gaps };
  const field = String(faults[0]?.path[0] ?? "an input");
  const fault = `${field} is not understood by this version of pgaccess`;
  return { declaration, gaps: [...gaps, fault] };
}
