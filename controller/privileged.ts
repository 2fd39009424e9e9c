import type { Catalog } from "../provider/plan/catalog";
import { AS_GOOD_AS_SUPERUSER } from "../provider/plan/platform";
import { reach } from "../provider/plan/role-graph";
import { named } from "../provider/util/messages";

function whatItIs({ admin, roles }: Catalog, role: string): string | undefined {
  if (role === admin) return "the admin";
  if (roles.get(role)?.superuser) return "a superuser";
  if (AS_GOOD_AS_SUPERUSER.includes(role)) return "as good as a superuser";
  return roles.get(role)?.createRole ? "allowed to manage roles" : undefined;
}

/** Why no resource may be or join this role. ADMIN-only memberships count: they can grant more. */
export function whyPrivileged(catalog: Catalog, role: string): string | undefined {
  for (const each of reach(catalog, role, "any")) {
    const what = whatItIs(catalog, each);
    if (what) return each === role ? `is ${what}` : `leads to ${named(each)}, which is ${what}`;
  }
  return undefined;
}
