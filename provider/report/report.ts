import type { ObjectKind } from "../spec/object-kinds";

/** The gravest first. */
export const HAZARDS = [
  "drops-data",
  "drops-with-role",
  "superuser",
  "create-role",
  "public-grant",
  "ends-connections",
  "revokes-in-use",
  "unbounded-write",
  "unwatched",
  "unknown",
] as const;
export type HazardName = (typeof HAZARDS)[number];

export interface Hazard {
  readonly name: HazardName;
  /** The role, database or resource that it is about. */
  readonly subject: string;
  readonly message: string;
}

/** Some privileges on some objects, or an ability on the whole server. */
export interface Item {
  readonly kind: ObjectKind | "attribute" | "role";
  readonly privileges: readonly string[];
  readonly schema?: string | undefined;
  readonly table?: string | undefined;
  readonly names: readonly string[];
  /** It covers all objects of its kind in the schema, or with the row's other items the database. */
  readonly all?: "schema" | "database" | undefined;
  /** If it covers most objects of its kind in the schema, those that it does not. */
  readonly allBut?: readonly string[] | undefined;
  /** Default privileges extend it to objects made later. */
  readonly future?: true | undefined;
  /** They belong to PostgreSQL or an extension. */
  readonly internal?: true | undefined;
}

/** What some roles gain or lose in one database, in the same way and for the same reasons. */
export interface Row {
  readonly change: "gain" | "loss";
  readonly drift: boolean;
  readonly roles: readonly string[];
  readonly login: boolean;
  /** The roles that lead to it, after the role itself. */
  readonly via: readonly string[];
  readonly setRole?: string | undefined;
  /** None for what holds on the whole server. */
  readonly database?: string | undefined;
  readonly items: readonly Item[];
  readonly until?: string | undefined;
  readonly reasons: readonly string[];
  /** It follows from another row, and so only JSON shows it. */
  readonly incidental: boolean;
}

export interface ServerReport {
  readonly server: string;
  readonly changes: readonly Row[];
  readonly sql: readonly string[];
  readonly driftSql: readonly string[];
}

/** What a part of the report adds besides rows. */
export interface Findings {
  readonly hazards: Hazard[];
  /** Windows that have not begun, and ends that move. They change nothing today, so have no row. */
  readonly later: string[];
  readonly notes: string[];
}

export interface AccessReport extends Findings {
  readonly summary: string;
  readonly servers: readonly ServerReport[];
}
