import * as pulumi from "@pulumi/pulumi";
import type * as z from "zod";
import { faultsError, parse, type Fault } from "../provider/spec/faults";

type Path = readonly PropertyKey[];

// Such a key is wrong whatever its value turns out to be.
const MISPLACED_KEY = /^(is not a known key|cannot stand beside)/;

/** How a component's args are checked. */
export interface ArgRules {
  /** The component as a message names it. */
  readonly subject: string;
  /** Its rules between fields see `null` for a value that is still to come. */
  readonly schema: z.ZodType;
  /** The keys that decide which children there are, each with what to give instead of an Output. */
  readonly plain: Readonly<Record<string, string>>;
}

/** Pulumi prints a `RunError` without its stack. */
export function refusal(subject: string, faults: readonly Fault[]): Error {
  return new pulumi.RunError(faultsError(subject, faults).message);
}

export function isPending(value: unknown): boolean {
  return pulumi.Output.isInstance(value) || value instanceof Promise;
}

function withoutPending(value: unknown, path: Path, pending: Path[]): unknown {
  if (isPending(value)) {
    pending.push(path);
    return null;
  }
  const inner = (item: unknown, key: PropertyKey): unknown =>
    withoutPending(item, [...path, key], pending);
  if (Array.isArray(value)) return value.map(inner);
  if (typeof value !== "object" || value === null || pulumi.Resource.isInstance(value))
    return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, inner(item, key)]));
}

function faultsOf({ schema, plain }: ArgRules, args: unknown): Fault[] {
  const pending: Path[] = [];
  const { faults = [] } = parse(schema, withoutPending(args, [], pending));
  const isCertain = ({ path, message }: Fault): boolean =>
    MISPLACED_KEY.test(message) ||
    !pending.some((start) => start.every((key, index) => key === path[index]));
  return [
    ...faults.filter(isCertain),
    ...pending.flatMap((path) => {
      const fix = plain[String(path[0])];
      const message = `decides which resources are made, so it cannot be an Output. ${fix ?? ""}`;
      return fix === undefined ? [] : [{ path, message }];
    }),
  ];
}

/** Throws every fault that shows without waiting for an Output, so that no child is half made. */
export function checkArgs(rules: ArgRules, args: unknown): void {
  const faults = faultsOf(rules, args);
  if (faults.length > 0) throw refusal(rules.subject, faults);
}

/**
 * Checks the args again once those under `keys` are known. Spread the result into the args of the
 * child that all others wait for, whose own check then fails with the faults. An error thrown in
 * `apply` would instead leave the others waiting, and a program under the Automation API with them.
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
