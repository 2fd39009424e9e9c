import { isIPv6 } from "node:net";
import type { Address } from "../spec/server";

export const DEFAULT_PORT = 5432;

/**
 * Reads `name` or `name:port`. It takes no socket directory, since there the server would let a
 * manifest in as the user that this process runs as.
 */
export function parseAddress(written: string, defaultPort = DEFAULT_PORT): Address | undefined {
  // A value made with `echo` ends in a line break.
  const text = written.trim();
  if (isIPv6(text)) return { host: text, port: defaultPort };
  const [, name, inBrackets, port = defaultPort] =
    /^(?:([\w.-]+)|\[([\da-f:.]+)\])(?::(\d{1,5}))?$/i.exec(text) ?? [];
  const host = name ?? inBrackets;
  const isPort = Number(port) >= 1 && Number(port) <= 65_535;
  return host !== undefined && isPort ? { host, port: Number(port) } : undefined;
}

/** The same for every way to write one address. */
export function addressText({ host, port }: Address): string {
  return `${isIPv6(host) ? `[${host}]` : host}:${port}`.toLowerCase();
}
