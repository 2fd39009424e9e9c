import * as pulumi from "@pulumi/pulumi";
import type { z } from "zod";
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

/** Throws every fault that shows without waiting for an Output, so that no child is half made. */
export function checkArgs({ subject, schema, plain }: ArgRules, args: unknown): void {
  const pending: Path[] = [];
  const { faults = [] } = parse(schema, withoutPending(args, [], pending));
  const isCertain = ({ path, message }: Fault): boolean =>
    MISPLACED_KEY.test(message) ||
    !pending.some((start) => start.every((key, index) => key === path[index]));
  const all = [
    ...faults.filter(isCertain),
    ...pending.flatMap((path) => {
      const fix = plain[String(path[0])];
      const message = `decides which resources are made, so it cannot be an Output. ${fix ?? ""}`;
      return fix === undefined ? [] : [{ path, message }];
    }),
  ];
  if (all.length > 0) throw refusal(subject, all);
}
