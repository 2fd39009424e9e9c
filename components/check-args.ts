import * as pulumi from "@pulumi/pulumi";
import type * as z from "zod";
import { isPending } from "../provider/resources/inputs";
import { faultsError, parse, type Fault } from "../provider/spec/faults";
import { isMapping, mapValues } from "../provider/util/collections";

type ArgPath = Fault["path"];

/** How a component's args are checked. */
export interface ArgRules {
  /** The component as a message names it. */
  readonly subject: string;
  /** An Output or a promise reaches it as `null`. */
  readonly schema: z.ZodType;
  /** The keys that decide which children there are, each with what to give instead of an Output. */
  readonly plain: Readonly<Record<string, string>>;
}

/** Pulumi prints a `RunError` without its stack. Text is an error of the component as a whole. */
export function refusal(subject: string, faults: readonly Fault[] | string): Error {
  const all = typeof faults === "string" ? [{ path: [], message: faults }] : faults;
  return new pulumi.RunError(faultsError(subject, all).message);
}

export function parseArgs<Value>(subject: string, schema: z.ZodType<Value>, args: unknown): Value {
  const { value, faults } = parse(schema, args);
  if (faults) throw refusal(subject, faults);
  return value;
}

export function refuseAny(subject: string, faults: readonly Fault[]): void {
  if (faults.length > 0) throw refusal(subject, faults);
}

/** Replaces each Output and promise with `null`, and adds its path to `pending`. */
function withoutPending(value: unknown, path: ArgPath, pending: ArgPath[]): unknown {
  if (isPending(value)) {
    pending.push(path);
    return null;
  }
  const inner = (item: unknown, key: PropertyKey): unknown =>
    withoutPending(item, [...path, key], pending);
  if (Array.isArray(value)) return value.map(inner);
  return isMapping(value) && !pulumi.Resource.isInstance(value) ? mapValues(value, inner) : value;
}

/** An error for each Output that stands where only a plain value may. `fixAt` says where that is. */
export function outputFaults(args: unknown, fixAt: (path: ArgPath) => string | undefined): Fault[] {
  const pending: ArgPath[] = [];
  withoutPending(args, [], pending);
  return pending.flatMap((path) => {
    const fix = fixAt(path);
    const message = `decides which resources are made, so it cannot be an Output. ${fix ?? ""}`;
    return fix === undefined ? [] : [{ path, message }];
  });
}

function faultsOf({ schema, plain }: ArgRules, args: unknown): Fault[] {
  const pending: ArgPath[] = [];
  const { faults = [] } = parse(schema, withoutPending(args, [], pending));
  // A fault with a code is about the key, so it holds whatever the value turns out to be.
  const isCertain = ({ path, code }: Fault): boolean =>
    code !== undefined || !pending.some((start) => start.every((key, at) => key === path[at]));
  return [...faults.filter(isCertain), ...outputFaults(args, ([key]) => plain[String(key)])];
}

/** Throws every error that shows without waiting for an Output, before any child is made. */
export function checkArgs(rules: ArgRules, args: unknown): void {
  refuseAny(rules.subject, faultsOf(rules, args));
}

/**
 * Checks the args again once those under `keys` are known. Spread the result into the args of the
 * first child, whose own check then fails with the errors. Throwing in `apply` would instead leave
 * the other children waiting for ever, and hang a program under the Automation API.
 */
export function checkLater(rules: ArgRules, args: object, keys: readonly string[]): object {
  const given = Object.entries(args).filter(([key, value]) => keys.includes(key) && value != null);
  const __refusal = pulumi.output(given).apply((entries) => {
    // An Output that turns out undefined is a fault, not a request for the default.
    const known = entries.map(([key, value]): [unknown, unknown] => [key, value ?? ""]);
    const faults = faultsOf(rules, { ...args, ...Object.fromEntries(known) });
    return faults.length > 0 ? faultsError(rules.subject, faults).message : undefined;
  });
  return { __refusal };
}
