// One descriptor for each kind of spec. Code that handles specs of any kind reads their parts from
// here, so that it need not know which kind has which field.

import { entryOf } from "../util/collections";
import type { GrantFields } from "./grant";
import { LEVELS, type Level } from "./levels";
import type { AccessEntry, MembershipSpec } from "./role";
import type { CustomRoleSpec, RoleSpec, Spec, SpecKind } from "./spec";

/** What a spec asks for, in the same shape for every kind. */
export interface SpecParts {
  /** The role or the database that it is about. */
  readonly subject: string;
  /** Privileges for the subject. */
  readonly grants: readonly GrantFields[];
  /** Roles that the subject is a member of. */
  readonly memberships: readonly MembershipSpec[];
  /** Its `read`, `write` and `owningWrite` entries. */
  readonly entries: readonly { readonly level: Level; readonly entry: AccessEntry }[];
  /** Schemas that it creates. */
  readonly schemas: readonly { database: string; name: string; owner?: string | undefined }[];
  /** The databases that it declares, serves or makes a schema in. */
  readonly databases: readonly string[];
  /** Other roles that must exist, by the field that names them. */
  readonly roles: Readonly<Record<string, readonly (string | undefined)[]>>;
  /** The database and the level whose access entries join the subject. */
  readonly serves?: CustomRoleSpec["serves"];
  /** The database of which the subject is made as a copy. */
  readonly template?: string | undefined;
}

interface KindDescriptor<Kind extends Spec> {
  /** What a spec of this kind makes on the server. Only one stack may declare each. */
  readonly declares?: "role" | "database";
  readonly parts: (spec: Kind) => Partial<SpecParts> & Pick<SpecParts, "subject">;
}

function roleParts(spec: RoleSpec, serves?: SpecParts["serves"]): Omit<SpecParts, "entries"> {
  const { name, grants, grantRoles, ownSchemas = [], reassignOwnedTo } = spec;
  return {
    subject: name,
    grants,
    memberships: grantRoles,
    schemas: ownSchemas.map((schema) => ({ ...schema, owner: name })),
    serves,
    databases: [...(serves ? [serves] : []), ...ownSchemas].map(({ database }) => database),
    roles: {
      grantRoles: grantRoles.map(({ role }) => role),
      reassignOwnedTo: [reassignOwnedTo],
      creators: grants.flatMap(({ creators }) => creators),
    },
  };
}

const KINDS: { readonly [Kind in SpecKind]: KindDescriptor<Spec & { kind: Kind }> } = {
  Database: {
    declares: "database",
    parts: ({ name, owner, schemas, template }) => ({
      subject: name,
      template,
      databases: [name],
      schemas: schemas.map((schema) => ({ ...schema, database: name })),
      roles: { owner: [owner], schemas: schemas.map((schema) => schema.owner) },
    }),
  },
  CustomRole: { declares: "role", parts: (spec) => roleParts(spec, spec.serves) },
  User: {
    declares: "role",
    parts: (spec) => ({
      ...roleParts(spec),
      entries: LEVELS.flatMap((level) => spec[level].map((entry) => ({ level, entry }))),
    }),
  },
  Grant: {
    parts: (spec) => ({
      subject: spec.role,
      grants: [spec],
      roles: { role: [spec.role], creators: spec.creators },
    }),
  },
};

const NO_PARTS = {
  grants: [],
  memberships: [],
  entries: [],
  schemas: [],
  databases: [],
  roles: {},
};
const known = new WeakMap<Spec, SpecParts>();

export function partsOf(spec: Spec): SpecParts {
  const { parts } = KINDS[spec.kind] as KindDescriptor<Spec>;
  return entryOf(known, spec, () => ({ ...NO_PARTS, ...parts(spec) }));
}

/** What a kind makes on the server. A `Grant` makes nothing, and nor does a kind that is unknown. */
export function declares({ kind }: { readonly kind: string }): "role" | "database" | undefined {
  return Object.hasOwn(KINDS, kind) ? KINDS[kind as SpecKind].declares : undefined;
}

/** Whether a spec of some kind is about a role or a database. */
export function subjectType(spec: { readonly kind: string }): "role" | "database" {
  return declares(spec) ?? "role";
}

/** The roles that some specs declare or grant to. */
export function subjectRoles(specs: readonly Spec[]): string[] {
  return specs.filter((spec) => subjectType(spec) === "role").map((spec) => partsOf(spec).subject);
}

/** A role's spec with only the access entries that pass a test. */
export function withEntries(spec: RoleSpec, keeps: (entry: AccessEntry) => boolean): RoleSpec {
  if (spec.kind !== "User") return spec;
  return { ...spec, ...Object.fromEntries(LEVELS.map((it) => [it, spec[it].filter(keeps)])) };
}
