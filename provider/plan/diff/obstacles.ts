// What stock PostgreSQL's rules suggest that the admin cannot do. A cloud may allow it even so,
// so an obstacle never stops an attempt: it warns in a preview, and explains a failure.

import { named } from "../../util/messages";
import type { Catalog, Membership, RoleAttributes } from "../catalog";
import type { Obstacle } from "../change";
import { AS_GOOD_AS_SUPERUSER, RDS_IAM } from "../platform";
import { authorityOf, reach } from "../role-graph";
import { quoteName } from "../sql/quote";
import { FLAG_KEYWORDS } from "../sql/role-sql";

function grantAdminAdvice(catalog: Catalog, role: string): string {
  const [name, admin] = [quoteName(role), quoteName(catalog.admin)];
  const grant = `GRANT ${name} TO ${admin} WITH ADMIN TRUE, INHERIT FALSE, SET FALSE;`;
  if (!reach(catalog, role, "any").has(RDS_IAM)) return `A superuser can give it: ${grant}`;
  return (
    `Any membership that leads to ${RDS_IAM} can disable the admin's password and lock it out. ` +
    `On RDS, use an admin that is a member of rds_superuser, which needs none. ` +
    `Only for an admin with iamAuth is this safe: ${grant}`
  );
}

/** Why the admin may be unable to alter, grant or drop a role. */
export function cannotAdminister(catalog: Catalog, role: string): Obstacle | undefined {
  const { administers, getsAdminRows } = authorityOf(catalog);
  if (administers(role)) return undefined;
  if (catalog.roles.get(role)?.superuser) {
    const reason = `${named(role)} is a superuser, and the admin is not.`;
    return { code: "superuser", isLikely: true, reason };
  }
  if (catalog.version < 16) return cannotCreate(catalog, "createRole");
  return {
    code: "no-admin-option",
    isLikely: getsAdminRows,
    reason: `The admin ${named(catalog.admin)} has no ADMIN on ${named(role)}.`,
    fix: grantAdminAdvice(catalog, role),
  };
}

export function cannotActAs(catalog: Catalog, role: string): Obstacle | undefined {
  return authorityOf(catalog).holds(role) ? undefined : cannotAdminister(catalog, role);
}

export function cannotCreate(
  { admin, roles }: Catalog,
  what: "createRole" | "createDatabase",
): Obstacle | undefined {
  if (roles.get(admin)?.superuser || roles.get(admin)?.[what]) return undefined;
  const keyword = FLAG_KEYWORDS[what];
  return {
    code: "no-attribute",
    isLikely: true,
    reason: `The admin ${named(admin)} lacks ${keyword}.`,
    fix: `A superuser can give it: ALTER ROLE ${quoteName(admin)} ${keyword};`,
  };
}

/** Some attributes need a superuser. From 16 on, the admin may give those that it has itself. */
export function cannotSet(catalog: Catalog, attribute: keyof RoleAttributes): Obstacle | undefined {
  const guarded = ["superuser", "replication", "bypassRls"];
  if (catalog.version >= 16) guarded.push("createDatabase");
  const hasIt = catalog.version >= 16 && catalog.roles.get(catalog.admin)?.[attribute] === true;
  if (authorityOf(catalog).isSuperuser || !guarded.includes(attribute) || hasIt) return undefined;
  const reason = `The admin ${named(catalog.admin)} may not change ${attribute}; a superuser may.`;
  return { code: "no-attribute", isLikely: true, reason };
}

/** Only its owner may copy a database, unless it is marked as a template. */
export function mayCopy(catalog: Catalog, template: string): boolean {
  const { isSuperuser, inherited } = authorityOf(catalog);
  const source = catalog.databases.get(template);
  return !source || source.isTemplate || isSuperuser || inherited.has(source.owner);
}

/** Why the admin may be unable to mark a database as a template, and so to copy it. */
export function cannotCopy(catalog: Catalog, template: string): Obstacle | undefined {
  const owner = catalog.databases.get(template)?.owner ?? "";
  const obstacle = mayCopy(catalog, template) ? undefined : cannotActAs(catalog, owner);
  return (
    obstacle && {
      ...obstacle,
      reason: `Only its owner ${named(owner)} may copy database ${named(template)}. ${obstacle.reason}`,
      fix: `That role can let every role with CREATEDB copy it: ALTER DATABASE ${quoteName(template)} IS_TEMPLATE true;`,
    }
  );
}

/** An extension that is not trusted needs a superuser, or a platform's stand-in for one. */
export function cannotInstall(
  catalog: Catalog,
  extension: string,
  version: string | undefined,
): Obstacle | undefined {
  const { isSuperuser, inherited } = authorityOf(catalog);
  const found = catalog.availableExtensions?.findLast(
    (it) => it.name === extension && it.version === (version ?? it.version),
  );
  if (isSuperuser || !found?.needsSuperuser) return undefined;
  return {
    code: "superuser",
    isLikely: !AS_GOOD_AS_SUPERUSER.some((role) => inherited.has(role)),
    reason: `The extension ${named(extension)} needs a superuser, and the admin is not one.`,
    fix: "Have a superuser run that statement, or take the extension off the list.",
  };
}

/** From 16 on, only its grantor can revoke a membership. */
export function cannotRevoke(
  catalog: Catalog,
  { role, grantor }: Membership,
): Obstacle | undefined {
  if (catalog.version < 16) return cannotAdminister(catalog, role);
  const { isSuperuser, getsAdminRows } = authorityOf(catalog);
  if (isSuperuser || !catalog.roles.get(grantor)?.superuser) return cannotActAs(catalog, grantor);
  const reason = `The superuser ${named(grantor)} granted it, so only a superuser can revoke it.`;
  return { code: "superuser", isLikely: getsAdminRows, reason };
}
