import { isRoleSpec } from "../plan/claim";
import { AS_GOOD_AS_SUPERUSER } from "../plan/platform";
import type { Spec } from "../spec/spec";
import { keyOf } from "../util/collections";
import { named } from "../util/messages";
import type { Declared } from "./declared-findings";
import type { Hazard, Row } from "./report";

/** What makes a role dangerous, by the privilege that a report's item gives it. */
const POWERS = {
  SUPERUSER: { name: "superuser", words: "becomes a superuser" },
  CREATEROLE: { name: "create-role", words: "can create roles" },
  MEMBER: { name: "superuser", words: "joins" },
  ADMIN: { name: "superuser", words: "can hand out" },
} as const;

interface Power {
  readonly subject: string;
  readonly privilege: keyof typeof POWERS;
  /** For `MEMBER` and `ADMIN`, the role that is as good as a superuser. */
  readonly role?: string | undefined;
}

function hazardOf({ subject, privilege, role }: Power, through?: string): Hazard {
  const { name, words } = POWERS[privilege];
  const what = role === undefined ? words : `${words} ${named(role)}`;
  const how = through === undefined || through === role ? "" : `, through ${named(through)}`;
  return { name, subject, message: `${named(subject)} ${what}${how}.` };
}

function isPower(privilege: string): privilege is Power["privilege"] {
  return privilege in POWERS;
}

/** The powers that roles gain today, whether they are declared or come through a membership. */
export function gainedPowers(rows: readonly Row[]): Hazard[] {
  return rows
    .filter(({ change, database }) => change === "gain" && database === undefined)
    .flatMap(({ items, roles, via: [through] }) =>
      items.flatMap(({ kind, privileges: [privilege = ""], names: [role] }) => {
        const isHarmless = kind === "role" && !AS_GOOD_AS_SUPERUSER.includes(role ?? "");
        if (!isPower(privilege) || isHarmless) return [];
        return roles.map((subject) => hazardOf({ subject, privilege, role }, through));
      }),
    );
}

/**
 * The powers that specs newly declare, for where no catalog shows them. With `after`, only the
 * memberships that start later than that time.
 */
export function declaredPowers({ olds, news }: Declared, after?: number): Hazard[] {
  const counts = (start = ""): boolean => after === undefined || Date.parse(start) > after;
  const powersOf = (specs: readonly Spec[]): Power[] =>
    specs
      .filter(isRoleSpec)
      .flatMap(({ name: subject, superuser, createRole, grantRoles }) => [
        ...(superuser && counts() ? [{ subject, privilege: "SUPERUSER" } as const] : []),
        ...(createRole && counts() ? [{ subject, privilege: "CREATEROLE" } as const] : []),
        ...grantRoles
          .filter(({ role, start }) => AS_GOOD_AS_SUPERUSER.includes(role) && counts(start))
          .map(({ role }) => ({ subject, privilege: "MEMBER", role }) as const),
      ]);
  const keyOfPower = (it: Power): string => keyOf(it.subject, it.privilege, it.role);
  const known = new Set(powersOf(olds).map(keyOfPower));
  return powersOf(news).flatMap((it) => (known.has(keyOfPower(it)) ? [] : hazardOf(it)));
}
