import type { Fault } from "./faults";

/** Well above real use. Past one, the refusal comes before memory runs out. */
export const LIMITS = {
  claimsPerServer: 20_000,
  valuesPerResource: 200_000,
  charactersPerResource: 5_000_000,
  listEntries: 100_000,
  textCharacters: 10_000,
} as const;

/** Refuses args that are too large to be worth parsing. It stops counting at the limit. */
export function sizeFaults(args: unknown): Fault[] {
  const pending = [args];
  let [values, characters] = [0, 0];
  while (pending.length > 0) {
    const value = pending.pop();
    if (typeof value === "string") characters += value.length;
    const parts: unknown[] = typeof value === "object" && value ? Object.values(value) : [];
    values += parts.length;
    const excess =
      (values > LIMITS.valuesPerResource && `${LIMITS.valuesPerResource} values`) ||
      (characters > LIMITS.charactersPerResource && `${LIMITS.charactersPerResource} characters`);
    if (excess) {
      const message = `Its args hold more than ${excess}. Use "*", or split it into several Grants.`;
      return [{ path: [], message }];
    }
    for (const part of parts) pending.push(part);
  }
  return [];
}
