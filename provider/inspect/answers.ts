/**
 * How access stands against the ledger.
 * - `declared`: a resource asks for every step of it.
 * - `default`: PostgreSQL gives it by itself, or it is the admin's own.
 * - `undeclared`: nobody asks for some step of it.
 * - `overdue`: it should have ended, and has not been revoked yet.
 * - `unknown`: there is no ledger to tell, or it cannot be read.
 */
export type AccessStatus = "declared" | "default" | "undeclared" | "overdue" | "unknown";

/**
 * The most that a role can do in a database.
 * - `connect`: connect, but use no table.
 * - `read`: SELECT from some table or column.
 * - `write`: INSERT, UPDATE, DELETE or TRUNCATE in some table.
 * - `own`: alter or drop the database, or some schema or table.
 * - `superuser`: anything.
 * - `unknown`: connect, to a database that could not be read.
 */
export type AccessLevel = "connect" | "read" | "write" | "own" | "superuser" | "unknown";

/** What the ledger says about some access. */
export interface Provenance {
  status: AccessStatus;
  /** The reasons given along the path, joined by `; `. */
  reason: string | null;
  /** The earliest `stop` along the path, as an ISO timestamp. */
  until: string | null;
  /** The resources that ask for it, such as `User "kim" of shop/prod`. */
  declaredBy: string[];
  /** The steps that nobody asks for, in words: `the membership of kim in support`. */
  undeclaredSteps: string[];
}

/** One way in which a role comes by privileges. */
export interface AccessPath extends Provenance {
  /** From the role itself to the one that holds the privileges. `"public"` is PUBLIC. */
  via: string[];
  /** The role of `via` to which it must first `SET ROLE`. */
  setRole: string | null;
  /** What it gives, in words: `SELECT on all 212 tables of public`. */
  gives: string[];
}

/** What every answer has. */
export interface Answer {
  /** What could not be read, and what the answer therefore lacks. */
  notes: string[];
}

/** A role, and how it comes by something. */
export interface Holder {
  role: string;
  /** It has the LOGIN attribute. */
  login: boolean;
  /** Its first path, from the role itself to the one that holds the privilege. */
  via: string[];
}

export interface WhoCanAnswer extends Answer {
  /** Logins first, then by name. */
  roles: (Holder & { paths: AccessPath[] })[];
}

export interface PermissionAnswer extends Answer {
  /** Logins first, then by name. */
  roles: (Holder & Provenance)[];
}

/** What a role can do in one database. */
export interface DatabaseAccess {
  database: string;
  level: AccessLevel;
  /** When the last path to this level ends. */
  until: string | null;
  /** Some path is `undeclared` or `overdue`. */
  undeclared: boolean;
  /** The strongest first. */
  paths: AccessPath[];
}

/** Access with a `start` or a `stop` that has not ended. */
export interface AccessWindow {
  role: string;
  /** In words: `write on orders`. */
  access: string;
  state: "open" | "coming";
  start: string | null;
  stop: string | null;
  reason: string | null;
  declaredBy: string;
}

/** A membership, direct or through other roles. */
export interface RoleMembership extends Provenance {
  /** The role at the other end. */
  role: string;
  /** From the member to the role that it is in: the direct path, or else the longest-lasting. */
  via: string[];
  direct: boolean;
  /** The member has the role's privileges with no `SET ROLE`. */
  inherit: boolean;
  /** The member may `SET ROLE` to it. */
  set: boolean;
  /** The member was given the right to grant it. */
  admin: boolean;
}

export interface ExistingRole {
  role: string;
  exists: true;
  attributes: {
    login: boolean;
    superuser: boolean;
    createDatabase: boolean;
    createRole: boolean;
    replication: boolean;
    bypassRls: boolean;
    inherit: boolean;
    /** -1 is no limit. */
    connectionLimit: number;
    /** When its password expires: an ISO timestamp, `infinity` or `-infinity`. */
    validUntil: string;
  };
  status: AccessStatus;
  declaredBy: string[];
  memberOf: RoleMembership[];
  members: RoleMembership[];
  /** Those that it can connect to. */
  databases: DatabaseAccess[];
  /** On tablespaces and parameters. */
  onServer: AccessPath[];
  windows: AccessWindow[];
}

export interface AbsentRole {
  role: string;
  exists: false;
  /** Not empty if it was dropped by hand. */
  declaredBy: string[];
}

export interface ShowAnswer extends Answer {
  /** In the order asked for. */
  roles: (ExistingRole | AbsentRole)[];
}

/** One statement that was sent to the server. */
export interface AuditRecord {
  /** An ISO timestamp, by the server's clock. */
  at: string;
  /** Who ran it. */
  actor: string;
  /** The resource that asked for it: a URN, or a custom resource. */
  source: string;
  reason: string | null;
  roles: string[];
  databases: string[];
  statement: string;
  /** False if its run was cut off or is still going, so that it may not have taken effect. */
  confirmed: boolean;
}

export interface AuditAnswer extends Answer {
  /** Oldest first. */
  entries: AuditRecord[];
}

export interface MatrixLogin {
  role: string;
  /** Whether anybody declared the login itself. */
  status: AccessStatus;
  declaredBy: string[];
  /** When its password expires. */
  validUntil: string | null;
  /** Those that it can connect to. */
  databases: DatabaseAccess[];
}

export interface Matrix extends Answer {
  /** `host:port`. */
  server: string;
  /** When it was read, by the server's clock. */
  at: string;
  /** `unreadable` says why what is inside is unknown. */
  databases: { name: string; unreadable: string | null }[];
  logins: MatrixLogin[];
  windows: AccessWindow[];
}
