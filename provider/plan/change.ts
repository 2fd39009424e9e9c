import type { Locale } from "../spec/database";
import type { ObjectKind } from "../spec/object-kinds";
import { unique } from "../util/collections";
import { someOf } from "../util/messages";
import type {
  AclEntry,
  Definition,
  MembershipOption,
  MembershipOptions,
  ObjectGroup,
  RoleAttributes,
} from "./catalog";
import type { LostRole } from "./claim";

/** Why a change is made. */
export interface Cause {
  /** The ids of the claims that ask for it. */
  readonly claims: readonly string[];
  /** A claim names or promises it, so a failure is an error and not a warning. */
  readonly declared: boolean;
  /** The claims that name it, where the others cover it only by a wildcard. */
  readonly namedBy?: readonly string[] | undefined;
  readonly reason?: string | undefined;
  /** Where causes were joined: the entries' own reasons, which `reason` shows as one text. */
  readonly reasons?: readonly string[];
}

export function causeOf(claim: { readonly id: string }, reason?: string): Cause {
  return { claims: [claim.id], declared: true, reason };
}

export function reasonsOf({ reason, reasons }: Cause): readonly string[] {
  return reasons ?? (reason === undefined ? [] : [reason]);
}

export function joinCauses(causes: readonly Cause[]): Cause {
  if (causes.length === 1 && causes[0]) return causes[0];
  const naming = causes.filter(({ declared }) => declared);
  const reasons = unique(causes.flatMap(reasonsOf));
  return {
    claims: unique(causes.flatMap(({ claims }) => claims)),
    declared: naming.length > 0,
    namedBy: unique(naming.flatMap(({ claims, namedBy = claims }) => namedBy)),
    reason: reasons.join("; ") || undefined,
    reasons,
  };
}

/** What a GRANT or REVOKE is on: objects of one owner, or that owner's future objects. */
export interface PrivilegeTarget extends Pick<ObjectGroup, "kind" | "schema" | "table" | "owner"> {
  /** None for default privileges. */
  readonly names?: readonly string[] | undefined;
  /** The names are all that the schema holds of this kind. */
  readonly wholeSchema?: boolean | undefined;
}

export interface PrivilegeAction {
  readonly type: "grant" | "revoke";
  /** None for a tablespace or a parameter. */
  readonly database?: string | undefined;
  readonly target: PrivilegeTarget;
  readonly role: string;
  readonly privileges: readonly string[];
  /** A grant comes with the option; a revoke takes only the option. */
  readonly grantOption: boolean;
  readonly grantor: string;
  /** The role may have passed the privilege on. */
  readonly cascade?: boolean | undefined;
  /** A revoke on a table also clears its columns, so these are granted again with it. */
  readonly keepColumns?: readonly (AclEntry & { readonly column: string })[] | undefined;
}

export type RoleAction =
  | { type: "createRole"; role: string; attributes: Partial<RoleAttributes>; password: boolean }
  | { type: "alterRole"; role: string; attributes: Partial<RoleAttributes> }
  | { type: "setPassword"; role: string }
  | { type: "disableRole"; role: string }
  | { type: "join"; role: string; member: string; options: MembershipOptions }
  | {
      type: "leave";
      role: string;
      member: string;
      grantor: string;
      /** Takes only this option, and leaves the membership. */
      option?: MembershipOption | undefined;
      cascade: boolean;
    }
  | {
      type: "endConnections";
      role: string;
      /** The login itself is among them if it is deleted, or if its password `isRevoked`. */
      lost: readonly LostRole[];
      isRevoked?: true;
    }
  | {
      type: "reassign";
      database?: string | undefined;
      role: string;
      heir: string;
      /** REASSIGN OWNED moves databases too, wherever it runs. These go back. */
      keepDatabases: readonly string[];
    }
  | {
      type: "dropLeftovers";
      database?: string | undefined;
      role: string;
      losses: readonly Definition[];
    }
  | { type: "dropRole"; role: string; losses: readonly Definition[] };

export type DatabaseAction =
  | { type: "createDatabase"; database: string; template: string; locale: Locale }
  | { type: "databaseOwner"; database: string; owner: string; from: string }
  | { type: "markTemplate"; database: string; isTemplate: boolean }
  | {
      type: "objectOwner";
      database: string;
      kind: ObjectKind | "other";
      schema?: string | undefined;
      names: readonly string[];
      owner: string;
      from: string;
    }
  | { type: "limitConnections"; database: string; limit: number }
  | { type: "allowConnections"; database: string }
  | { type: "createSchema" | "dropSchema"; database: string; schema: string; owner: string }
  | { type: "schemaOwner"; database: string; schema: string; owner: string; from: string }
  | {
      type: "createExtension" | "alterExtension";
      database: string;
      extension: string;
      owner: string;
      schema?: string | undefined;
      version?: string | undefined;
    }
  | { type: "dropDatabase"; database: string; owner: string; force: boolean };

/** Sets a value for a role, a database or both; with no value, resets it. */
export interface SettingAction {
  readonly type: "setting";
  readonly role?: string | undefined;
  readonly database?: string | undefined;
  readonly name: string;
  readonly value?: string | undefined;
}

export type Action = Readonly<RoleAction | DatabaseAction> | PrivilegeAction | SettingAction;

/** Why the catalog suggests that the admin cannot make a change. The server has the last word. */
export interface Obstacle {
  readonly code: "superuser" | "no-admin-option" | "no-attribute";
  /** The server shows signs of following this rule, so a preview warns of it. */
  readonly isLikely: boolean;
  readonly reason: string;
  /** Shown only once the server has refused the change. */
  readonly fix?: string | undefined;
}

/** One step from the current state towards the desired one. */
export type Change<Kind extends Action = Action> = Kind & {
  readonly cause: Cause;
  readonly obstacle?: Obstacle | undefined;
  /** Access is right without it, so nobody is told if the server refuses it. */
  readonly isOptional?: boolean | undefined;
};

export type ChangeOf<Type extends Action["type"]> = Change & { readonly type: Type };

export type PrivilegeChange = ChangeOf<"grant" | "revoke">;

/** The roles that a change gives to, takes from or alters. */
export function rolesOf(change: Change): string[] {
  if (change.type === "join" || change.type === "leave") return [change.member, change.role];
  return "role" in change && change.role !== undefined ? [change.role] : [];
}

export function databaseOf(change: Change): string | undefined {
  return "database" in change ? change.database : undefined;
}

/** Nobody declared it or needs it, so a refusal by the server is no error. */
export function isIncidental({ cause, isOptional }: Change): boolean {
  return !cause.declared || isOptional === true;
}

/**
 * What the ledger remembers of a change that the server refused. It names no object, so a new table
 * of the same owner needs no new attempt. It names the obstacle, so a new right does get one.
 */
export function denialKey(change: Change): string {
  const on = "target" in change ? change.target : undefined;
  return JSON.stringify([
    ...[change.obstacle?.code, change.type, databaseOf(change), ...rolesOf(change)],
    ...[on?.kind, on?.schema, on?.owner, "grantor" in change ? change.grantor : undefined],
    ...("from" in change ? [change.from] : []),
  ]);
}

/**
 * - `refusal`: the claim must not be written.
 * - `missing-role`: a refusal, but in a preview only a note: the same run may create the role.
 * - `error`: the claim's write cannot be verified.
 * - `warning`: access differs from what is declared, and will stay so.
 * - `skipped`: something is not there yet, and is picked up once it is.
 */
export type Severity = "refusal" | "missing-role" | "error" | "warning" | "skipped";

export interface Problem {
  readonly severity: Severity;
  readonly claims: readonly string[];
  readonly message: string;
  readonly detail?: ProblemDetail | undefined;
}

/** The facts behind a message, for callers that word it differently or act on it. */
export type ProblemDetail =
  | { readonly code: "absent"; readonly objects: readonly string[] }
  | { readonly code: "missing-role"; readonly field: string; readonly role: string }
  | { readonly code: "needs-version"; readonly field: string; readonly text: string }
  | { readonly code: "role-kept"; readonly role: string };

export type Notify = (
  severity: Severity,
  claims: readonly string[],
  message: string,
  detail?: ProblemDetail,
) => void;

/** Reports objects that a claim names and the server lacks, such as `schema "sales"`. */
export function notifyAbsent(notify: Notify, claim: string, objects: readonly string[]): void {
  const message = `Not there yet, and picked up once it is: ${someOf(objects)}.`;
  notify("skipped", [claim], message, { code: "absent", objects });
}
