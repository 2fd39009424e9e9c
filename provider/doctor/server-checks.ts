import type { Catalog } from "../plan/catalog";
import { isActive, isRoleSpec, type Claim } from "../plan/claim";
import { RDS_IAM } from "../plan/platform";
import { reach } from "../plan/role-graph";
import { quoteName } from "../plan/sql/quote";
import { isLocalHost } from "../postgres/resolve-server";
import type { ServerSpec } from "../spec/server";
import { unique } from "../util/collections";
import { named, someOf } from "../util/messages";
import { fault, ok, warning, type Check } from "./check";

const NEWEST_TESTED = 18;

export function checkTls(
  { host, proxy, sslMode, sslRootCert }: ServerSpec,
  isEncrypted: boolean,
): Check {
  if (isEncrypted && (sslMode === "verify-full" || sslRootCert === "system")) {
    return ok("tls", "Encrypted, and the server's certificate and name are verified.");
  }
  const state = isEncrypted ? "Encrypted, but the server's name is not verified" : "Not encrypted";
  if (isLocalHost(host) && proxy === undefined)
    return ok("tls", `${state}; the host is this machine.`);
  const fix = "Set sslMode (PGSSLMODE) to verify-full, and sslRootCert (PGSSLROOTCERT) to the CA.";
  return isEncrypted
    ? warning("tls", `${state}.`, fix)
    : fault("tls", `${state}.`, `Turn ssl on in the server. ${fix}`);
}

export function checkVersion({ version, isReplica }: Catalog): Check {
  const runs = `PostgreSQL ${version}`;
  if (isReplica) return fault("version", `${runs}, as a read replica.`, "Set host to the primary.");
  if (version <= NEWEST_TESTED) return ok("version", `${runs}.`);
  const message = `${runs} is newer than ${NEWEST_TESTED}, the last that this package is tested on.`;
  return warning("version", message, "Upgrade pulumi-pgaccess.");
}

/** The superusers among the roles that the claims declare or hand out. */
function superusersIn(claims: readonly Claim[], { roles }: Catalog): string[] {
  const specs = claims.filter(isActive).map(({ spec }) => spec);
  const names = specs
    .filter(isRoleSpec)
    .flatMap(({ name, grantRoles }) => [name, ...grantRoles.map(({ role }) => role)]);
  return unique(names).filter((name) => roles.get(name)?.superuser);
}

/** Missing ADMIN on a role is not checked: a cloud may not need it, and `checkDrift` has failures. */
export function checkAdmin(catalog: Catalog, claims: readonly Claim[], usesIam: boolean): Check[] {
  const [name, admin] = [named(catalog.admin), quoteName(catalog.admin)];
  const role = catalog.roles.get(catalog.admin);
  if (role?.superuser) return [ok("admin", `${name} is a superuser.`)];
  const checks: Check[] = [];

  const lacking = [
    role?.createDatabase ? [] : "CREATEDB",
    role?.createRole ? [] : "CREATEROLE",
  ].flat();
  if (lacking.length > 0) {
    const fix = `A superuser can run: ALTER ROLE ${admin} ${lacking.join(" ")};`;
    checks.push(fault("admin", `${name} lacks ${lacking.join(" and ")}.`, fix));
  }
  const supers = superusersIn(claims, catalog);
  if (supers.length > 0) {
    const message = `${name} cannot alter or grant the superuser ${someOf(supers.map(named))}.`;
    checks.push(warning("admin", message, "Take it out of the stack, or take SUPERUSER from it."));
  }
  if (!usesIam && reach(catalog, catalog.admin, "either").has(RDS_IAM)) {
    const message = `${name} is a member of ${RDS_IAM}, which on RDS turns its password off.`;
    checks.push(warning("admin", message, "Revoke that membership, or set the server's iamAuth."));
  }
  return checks.length > 0 ? checks : [ok("admin", `${name} has the rights that it needs.`)];
}
