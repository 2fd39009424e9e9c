import { isDeepStrictEqual } from "node:util";
import { stackOf } from "../ledger/stack-state";
import { parseDeclaration, type Declaration } from "../spec/declaration";
import { faultsError, type Fault } from "../spec/faults";
import type { SpecKind } from "../spec/spec";
import { contains, entryOf } from "../util/collections";
import { named } from "../util/messages";

/** A resource's inputs or outputs, as the engine hands them over. */
export type Props = Readonly<Record<string, unknown>>;

/** `pulumi.runtime.unknownValue`, which is not worth loading the SDK for. */
export const UNKNOWN = "04da6b54-80e4-46f7-96ec-b56ff0331ba9";

const OUTPUTS = [
  "host",
  "port",
  "sslMode",
  "requiresTls",
  "__stamp",
  "username",
  "idlePassword",
  "rotatedAt",
];

/** The input `__run`: what the program knows of the run. It never reaches the state. */
export interface Run {
  readonly organization?: string | undefined;
  /** Where a preview's program says that it has ended. */
  readonly socket?: string | undefined;
}

export interface Identity {
  readonly source: string;
  readonly kind: SpecKind;
  /** `project/stack`. */
  readonly stack: string;
  /** The resource as a message names it. */
  readonly label: string;
}

const identities = new Map<string, Identity>();

export function identityOf(props: Props): Identity {
  const source = String(props.__source);
  return entryOf(identities, source, () => {
    const [, , type = "", ...name] = source.split("::");
    const kind = type.slice(type.lastIndexOf(":") + 1) as SpecKind;
    return { source, kind, stack: stackOf(source), label: `${kind} ${named(name.join("::"))}` };
  });
}

export function hasUnknown(value: unknown): boolean {
  return contains(value, UNKNOWN);
}

function without(props: Props, isLeftOut: (key: string) => boolean): Props {
  return Object.fromEntries(
    Object.entries(props).filter(([key, value]) => value !== null && !isLeftOut(key)),
  );
}

/** The inputs that some outputs echo. */
function inputsOf(outputs: Props): Props {
  const isGenerated = outputs.generatePassword === true;
  return without(outputs, (key) => OUTPUTS.includes(key) || (key === "password" && isGenerated));
}

export function haveSameInputs(outputs: Props, inputs: Props): boolean {
  const [olds, news] = [inputsOf(outputs), inputs].map((props) =>
    without(props, (key) => key === "__provider"),
  );
  return isDeepStrictEqual(olds, news);
}

/** A fault is not certain while its value, or one of the fields that it rests on, is unknown. */
function isCertain({ path, code, fields = [] }: Fault, args: unknown): boolean {
  if (code === "unknown-key") return true;
  let value = args;
  for (const key of path) {
    if (typeof value !== "object" || value === null) break;
    const holder = value;
    if (fields.some((field) => Reflect.get(holder, field) === UNKNOWN)) return false;
    value = Reflect.get(holder, key);
  }
  return !hasUnknown(value);
}

export function faultsOf(inputs: Props): { declaration?: Declaration; faults: Fault[] } {
  const args = without(inputs, (key) => key.startsWith("__"));
  const { value, faults = [] } = parseDeclaration(identityOf(inputs).kind, args);
  const isKnown = !hasUnknown(args);
  const certain = faults.filter((fault) => isKnown || isCertain(fault, args));
  if (inputs.__defaultName === true && String(args.onDelete).endsWith("drop")) {
    const message =
      "needs an explicit name, so that renaming the resource cannot drop data. Set name.";
    certain.push({ path: ["onDelete"], message });
  }
  return { declaration: isKnown ? value : undefined, faults: certain };
}

/** Parses inputs. There is no declaration while any of them is unknown. */
export function declarationOf(inputs: Props): Declaration | undefined {
  const { declaration, faults } = faultsOf(inputs);
  if (faults.length > 0) throw faultsError(identityOf(inputs).label, faults);
  return declaration;
}
