import parseDuration from "parse-duration";

/** A flag's value such as `1h30m`, in milliseconds. NaN for any other text. */
export function durationMs(text: string): number {
  // The library skips what it does not know, and takes a bare number for milliseconds.
  return /^(\d+(\.\d+)?[smhd])+$/.test(text) ? (parseDuration(text) ?? NaN) : NaN;
}
