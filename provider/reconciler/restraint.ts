import { databaseOf, rolesOf, type Change } from "../plan/change";
import type { Claim, Snapshot } from "../plan/claim";
import { databaseDrops } from "../plan/diff/removals";
import type { Scope } from "../plan/scope";
import { named } from "../util/messages";
import type { Finding } from "./findings";

/** A claim whose deletion leaves its database. */
export function retaining(claim: Claim): Claim {
  const { spec } = claim;
  if (spec.kind !== "Database" || spec.onDelete === "retain") return claim;
  return { ...claim, spec: { ...spec, onDelete: "retain" } };
}

/**
 * Keeps `sync` and `watch` from creating logins and databases, and from dropping databases. They
 * have no password for a login, and an empty database would hide the loss of the real one.
 */
export class Restraint {
  private readonly logins = new Map<string, Finding>();
  private readonly databases = new Map<string, Finding>();

  /** The planner proposes a creation before all that builds on it, so one walk finds both. */
  private readonly allows = (change: Change): boolean => {
    const missing = (what: string, name: string): Finding => ({
      level: "pending",
      claims: change.cause.claims,
      message: `${what} ${named(name)} does not exist. The next up of its stack creates it.`,
    });
    if (change.type === "createRole" && change.attributes.login) {
      this.logins.set(change.role, missing("Login", change.role));
    } else if (change.type === "createDatabase") {
      this.databases.set(change.database, missing("Database", change.database));
    }
    return (
      !rolesOf(change).some((role) => this.logins.has(role)) &&
      !this.databases.has(databaseOf(change) ?? "")
    );
  };

  readonly planOptions = { allows: this.allows, keepsDatabases: true };

  /** What is left for `pulumi up` or `destroy` to do. */
  withheld(snapshot: Snapshot, scope: Scope): Finding[] {
    const drops = databaseDrops(snapshot).map((drop): Finding => ({
      level: "pending",
      claims: drop.cause.claims,
      message:
        `Database ${named(drop.database)} is still to be dropped. ` +
        "Run its stack's up or destroy again, or keep it with `pgaccess forget`.",
    }));
    return [...this.logins.values(), ...this.databases.values(), ...drops].filter(({ claims }) =>
      claims.some((id) => scope.claims.has(id)),
    );
  }
}
