import type { Acl } from "../plan/catalog";
import { unquote } from "../plan/sql/quote";
import { PUBLIC } from "../spec/fields";

const PRIVILEGE_OF: Readonly<Record<string, string>> = {
  r: "SELECT",
  a: "INSERT",
  w: "UPDATE",
  d: "DELETE",
  D: "TRUNCATE",
  x: "REFERENCES",
  t: "TRIGGER",
  m: "MAINTAIN",
  X: "EXECUTE",
  U: "USAGE",
  C: "CREATE",
  T: "TEMPORARY",
  c: "CONNECT",
  s: "SET",
  A: "ALTER SYSTEM",
};

const ITEM = /^("(?:[^"]|"")*"|[^=]*)=([a-zA-Z*]*)\/(.*)$/s;

/** Parses items such as `kim=r*w/owner`, where a star marks the grant option. */
export function parseAcl(items: readonly string[]): Acl {
  return items.flatMap((item) => {
    const [, grantee = "", letters = "", grantor = ""] = ITEM.exec(item) ?? [];
    return [...letters.matchAll(/(\w)(\*?)/g)].map(([, letter = "", star]) => ({
      grantee: grantee === "" ? PUBLIC : unquote(grantee),
      grantor: unquote(grantor),
      privilege: PRIVILEGE_OF[letter] ?? letter,
      grantOption: star === "*",
    }));
  });
}
