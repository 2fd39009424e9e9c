// A rotating service has two logins, which answers show as one.

import type { Snapshot } from "../plan/claim";
import { firstLogins } from "../plan/login-pairs";
import { PUBLIC } from "../spec/fields";
import { named } from "../util/messages";
import type { AccessPath } from "./answers";

export class LoginPairs {
  private readonly firsts: ReadonlyMap<string, string>;

  constructor(private readonly snapshot: Snapshot) {
    this.firsts = firstLogins(snapshot.claims);
  }

  /** It is a second login that has nothing but what the first has. Anything more must show. */
  isCovered(role: string, paths: readonly AccessPath[]): boolean {
    const first = this.firsts.get(role);
    return first !== undefined && paths.every(({ via }) => via[1] === first || via[1] === PUBLIC);
  }

  /** When the last of a role's logins expires. */
  validUntil(role: string): string | null {
    const seconds = [...this.firsts.keys()].filter((it) => this.firsts.get(it) === role);
    // As text, "infinity" comes after every date.
    const last = [role, ...seconds]
      .flatMap((it) => this.snapshot.catalog.roles.get(it)?.validUntil ?? [])
      .sort()
      .at(-1);
    return last === "infinity" ? null : (last ?? null);
  }

  /** Names the second logins that an answer with these roles leaves out. */
  notes(listed: readonly { role: string }[]): string[] {
    const roles = new Set(listed.map(({ role }) => role));
    return [...this.firsts]
      .filter(([second, first]) => roles.has(first) && !roles.has(second))
      .map(([second, first]) => `${named(first)} rotates, and also logs in as ${named(second)}.`);
  }
}
