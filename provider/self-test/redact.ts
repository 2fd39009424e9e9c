import type { ServerSpec } from "../spec/server";
import { named } from "../util/messages";

/** The server and Node also name hosts that we were not given: a client's, a certificate's. */
const HOSTS = [
  /\b[\w*-]+(\.[\w-]+){2,}/g,
  /(?<=DNS:)[^\s,]+/g,
  /(?<![\w:])([\da-f]{0,4}:){2,7}[\da-f]{1,4}\b/gi,
];

/** A message as it may stand in a public bug report. No message holds a password to begin with. */
export function redact(message: string, { host, tunnel, user }: ServerSpec): string {
  const hosts = [host, tunnel?.host ?? host].map(
    (it) => new RegExp(`(?<!\\w)${it.replace(/\W/g, (char) => `\\${char}`)}(?!\\w)`, "gi"),
  );
  return [...hosts, ...HOSTS]
    .reduce((text, pattern) => text.replace(pattern, "<host>"), message)
    .replaceAll(named(user), "<admin>");
}
