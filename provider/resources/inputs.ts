import * as pulumi from "@pulumi/pulumi";
import { LEVELS } from "../spec/levels";
import { ALL_KINDS } from "../spec/object-kinds";
import { isMapping, mapValues } from "../util/collections";

export function isPending(value: unknown): boolean {
  return pulumi.Output.isInstance(value) || value instanceof Promise;
}

/** Maps an input without making its known parts wait for its unknown ones. */
function mapInput(input: unknown, map: (value: unknown) => unknown): unknown {
  return isPending(input) ? pulumi.output(input as object).apply(map) : map(input);
}

function mapFields(
  input: unknown,
  keys: readonly string[],
  map: (value: unknown) => unknown,
): unknown {
  return mapInput(input, (value) =>
    isMapping(value) ? mapValues(value, (it, key) => (keys.includes(key) ? map(it) : it)) : value,
  );
}

/**
 * Turns an `undefined` name into empty text, which the check refuses. Pulumi would drop the key,
 * and a missing name means every object.
 */
function keepUndefined(input: unknown, keys: readonly string[]): unknown {
  return mapFields(input, keys, (field) => mapInput(field, (value) => value ?? ""));
}

function eachEntry(map: (entry: unknown) => unknown): (list: unknown) => unknown {
  return (list) => mapInput(list, (value) => (Array.isArray(value) ? value.map(map) : value));
}

function asSecret(value: unknown): unknown {
  return value === undefined ? value : pulumi.secret(value);
}

const NARROWING_FIELDS = [...ALL_KINDS, "columns", "except"];

/** A resource's args as the engine must get them: secrets marked, and no name silently dropped. */
export function guardInputs(args: object): object {
  const steps: [readonly string[], (field: unknown) => unknown][] = [
    [["grants"], eachEntry((grant) => keepUndefined(grant, NARROWING_FIELDS))],
    [LEVELS, eachEntry((entry) => keepUndefined(entry, ["schema"]))],
    [["password", "passwordHash"], asSecret],
    [["server"], (server): unknown => mapFields(server, ["password", "sslKey", "proxy"], asSecret)],
  ];
  return steps.reduce(
    (inputs, [keys, map]) => mapFields(inputs, keys, map),
    keepUndefined(args, NARROWING_FIELDS),
  ) as object;
}
