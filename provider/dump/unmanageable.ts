import type { Catalog } from "../plan/catalog";
import { RDS_IAM } from "../plan/platform";
import { authorityOf } from "../plan/role-graph";
import { quoteName } from "../plan/sql/quote";
import { named, someOf } from "../util/messages";

const MOST_NAMES = 20;

/**
 * Where `rds_iam` exists no GRANT is advised, not even for a role with no path to it today: the
 * role may get one later, and a membership with only ADMIN is enough to lock the admin out.
 */
function adviceFor({ admin, roles }: Catalog): string {
  if (roles.has(RDS_IAM)) {
    return (
      "RDS is reported to let a member of rds_superuser manage them even so. Do not make the admin " +
      `a member of them: any membership that leads to ${RDS_IAM} can disable its password.`
    );
  }
  return (
    "A managed server may allow it even so. Elsewhere, a superuser can run for each: " +
    `GRANT <role> TO ${quoteName(admin)} WITH ADMIN TRUE, INHERIT FALSE, SET FALSE;`
  );
}

/** Warns of dumped roles that the admin seems unable to manage. Only an attempt can prove it. */
export function unmanageableWarnings(roles: Iterable<string>, catalog: Catalog): string[] {
  const { isSuperuser, administers } = authorityOf(catalog);
  // A login that cannot create roles is only reading, and the real admin is not known.
  if (!isSuperuser && !catalog.roles.get(catalog.admin)?.createRole) return [];
  const doubted = [...roles].filter((role) => role !== catalog.admin && !administers(role)).sort();
  const superusers = doubted.filter((role) => catalog.roles.get(role)?.superuser);
  const others = doubted.filter((role) => !superusers.includes(role));
  const warning = (which: string, names: readonly string[], advice: string): string[] =>
    names.length === 0
      ? []
      : [
          `By the catalog, the admin ${named(catalog.admin)} may be unable to alter, grant or drop ` +
            `${which}: ${someOf(names.map(named), MOST_NAMES)}. ${advice}`,
        ];
  return [
    ...warning("roles on which it has no ADMIN", others, adviceFor(catalog)),
    ...warning("superusers", superusers, "Leave them out, or do not change them."),
  ];
}
