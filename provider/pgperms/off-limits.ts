import type { Catalog } from "../plan/catalog";
import { describeClaim, isActive, subjectOf } from "../plan/claim";
import { isPlatformRole, PLATFORM_DATABASES } from "../plan/platform";
import { authorityOf } from "../plan/role-graph";
import type { Pool } from "../postgres/pool";
import { PUBLIC } from "../spec/fields";
import { partsOf, subjectType } from "../spec/kinds";
import { oneLine, UserError } from "../util/messages";

/** What a ledger claims, each with the claim as a message names it. */
export interface Claimed {
  /** The roles that a claim declares, or grants to. */
  readonly roles: Map<string, string>;
  /** The roles that a claim relies on: an owner, a reader, a role to join. */
  readonly neededRoles: Map<string, string>;
  readonly databases: Map<string, string>;
  /** Why the ledger could not be read, if so. */
  failure?: string;
}

export async function readClaimed(pool: Pool, catalog: Catalog): Promise<Claimed> {
  const claimed: Claimed = { roles: new Map(), neededRoles: new Map(), databases: new Map() };

  if (!catalog.databases.has(pool.ledger.database)) return claimed;
  const { readLedger } = await import("../ledger/read.js");
  const add = (spec: { kind: string }, subject: string, holder: string): void => {
    if (subjectType(spec) === "database") claimed.databases.set(subject, holder);
    else if (subject !== PUBLIC) claimed.roles.set(subject, holder);
  };
  try {
    const { claims, opaque, admin } = await readLedger(pool);
    if (admin !== undefined) claimed.neededRoles.set(admin, "the ledger, whose admin it is");
    for (const it of opaque) add(it, it.subject, oneLine(it.source));
    for (const claim of claims.filter(isActive)) {
      const { spec } = claim;
      add(spec, subjectOf(spec), describeClaim(claim));
      for (const role of [...Object.values(partsOf(spec).roles).flat(), ...spec.readers]) {
        if (role !== undefined) claimed.neededRoles.set(role, describeClaim(claim));
      }
    }
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    claimed.failure = error.message;
  }
  return claimed;
}

/** Why no file may drop a role. Undefined if one may. */
export function whyRoleStays(role: string, catalog: Catalog, claimed: Claimed): string | undefined {
  if (role === catalog.admin) return "it is the admin";
  if (isPlatformRole(role, catalog)) return "it is the platform's";
  const holder = claimed.roles.get(role) ?? claimed.neededRoles.get(role);
  if (holder !== undefined) return `it is claimed by ${holder}`;
  const hasAdminOption = catalog.memberships.get(role)?.some((row) => row.admin);
  return hasAdminOption && authorityOf(catalog).inherited.has(role)
    ? "the admin administers roles through it"
    : undefined;
}

/** Why no file may manage a database. Undefined if one may. */
export function reservedDatabase(name: string, pool: Pool): string | undefined {
  const { database, dedicated } = pool.ledger;
  if (dedicated && name === database) return "it is the ledger";
  return PLATFORM_DATABASES.includes(name) ? "it is the platform's" : undefined;
}

/** Why no file may drop a database. Undefined if one may. */
export function whyDatabaseStays(name: string, pool: Pool, claimed: Claimed): string | undefined {
  if (name === pool.server.database) return "this run connects to it first (--database)";
  if (name === pool.ledger.database) return "it holds the ledger";
  const holder = claimed.databases.get(name);
  return holder === undefined ? reservedDatabase(name, pool) : `it is claimed by ${holder}`;
}
