import parseDuration from "parse-duration";

export const DAY_MS = 86_400_000;

// The library skips what it cannot read, and takes a bare number for milliseconds.
const DURATION = /^(\d+(\.\d+)?[smhdw] ?)+$/;

/** A length of time such as `90s` or `1d 12h`, in milliseconds. NaN for any other text. */
export function durationMs(text: string): number {
  return DURATION.test(text) ? (parseDuration(text) ?? NaN) : NaN;
}
