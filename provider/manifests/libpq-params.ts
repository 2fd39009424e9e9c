import type { Parsed } from "../spec/faults";
import { named } from "../util/messages";

// Not sslcert, sslkey, host or passfile: they would point this process's own credentials elsewhere.
const FIELDS = new Map([
  ["sslmode", "sslMode"],
  ["sslrootcert", "sslRootCert"],
  ["connect_timeout", "connectTimeout"],
  ["dbname", "database"],
]);

/** Parameters such as `sslmode=require&connect_timeout=5`, as the fields of a server. */
export function parseParams(params: string): Parsed<Record<string, string>> {
  const pairs = [...new URLSearchParams(params.trim().replace(/\s+/g, "&").replaceAll("+", "%2B"))];
  const faults = pairs
    .filter(([key]) => !FIELDS.has(key))
    .map(([key]) => ({
      path: [],
      message: `${named(key.slice(0, 100))} is not supported. Use only: ${[...FIELDS.keys()].join(", ")}.`,
    }));
  if (faults.length > 0) return { faults };
  return {
    value: Object.fromEntries(pairs.map(([key, value]) => [FIELDS.get(key) ?? key, value])),
  };
}
