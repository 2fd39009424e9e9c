import * as z from "zod";
import { named, suggestion } from "../util/messages";
import { conflict } from "./faults";
import {
  across,
  filledText,
  identifier,
  listOf,
  nameList,
  names,
  PUBLIC,
  roleName,
  settingName,
  startsBeforeItStops,
  strict,
  windowFields,
  type NamesOrAll,
  type Report,
} from "./fields";
import {
  ALL_KINDS,
  OBJECT_KINDS,
  privilegesOf,
  type NamedKinds,
  type ObjectKind,
} from "./object-kinds";

type ObjectField = keyof NamedKinds;

/** The fields of a grant that name its objects. Each is called after its kind. */
const OBJECT_FIELDS = ALL_KINDS.filter(
  (kind): kind is ObjectField => !["database", "schema", "column"].includes(kind),
);

const objectId = z.preprocess(
  (value) => (typeof value === "number" ? String(value) : value),
  z.string().regex(/^[1-9]\d{0,9}$/, "is not the number of a large object."),
);
const NAME_OF: Partial<Record<ObjectField, z.ZodType<string>>> = {
  routine: filledText,
  largeObject: objectId,
  parameter: settingName,
};

const objectFields = Object.fromEntries(
  OBJECT_FIELDS.map((kind) => [kind, names(NAME_OF[kind] ?? identifier).optional()]),
) as Record<ObjectField, z.ZodOptional<z.ZodType<NamesOrAll>>>;

const SYNONYMS = new Map([
  ["ALL PRIVILEGES", "ALL"],
  ["TEMP", "TEMPORARY"],
]);

/** A privilege as the descriptors spell it. */
export function canonicalPrivilege(word: string): string {
  const upper = word.trim().replace(/\s+/g, " ").toUpperCase();
  return SYNONYMS.get(upper) ?? upper;
}

export const privilege = filledText.transform(canonicalPrivilege);

export const grantFields = {
  privileges: listOf(privilege),
  database: names(identifier).optional(),
  schema: names(identifier).optional(),
  ...objectFields,
  on: z.enum(["database", "schema"]).optional(),
  columns: nameList(identifier).optional(),
  except: listOf(filledText).optional(),
  grantOption: z.boolean().default(false),
  future: z.literal([true, false, "only"]).default(true),
  implied: z.boolean().default(true),
  creators: listOf(roleName).default([]),
  ...windowFields,
  /** The name of the PostgRegent Permission that it came from. It changes no privilege. */
  permission: filledText.optional(),
  /** Like `future: "only"`, but it has no say over an object once that exists, as in pgperms. */
  futureOnly: z.boolean().optional(),
  /** `"*"` covers the members of extensions too. */
  withExtensions: z.boolean().optional(),
};

/** Fields that our own formats set, and that no public type offers. */
export const UNADVERTISED_GRANT_FIELDS = ["permission", "futureOnly", "withExtensions"];

export type GrantFields = z.output<z.ZodObject<typeof grantFields>>;

/** The kind of object that a grant is on. With none named, that is tables. */
export function kindOf(grant: Readonly<Record<string, unknown>>): ObjectKind {
  if (grant.on === "database" || grant.on === "schema") return grant.on;
  const kind = OBJECT_FIELDS.find((field) => grant[field] !== undefined) ?? "table";
  return kind === "table" && grant.columns !== undefined ? "column" : kind;
}

/** The objects that a grant names; for columns, their tables. */
export function objectsOf(grant: GrantFields): NamesOrAll {
  const kind = kindOf(grant);
  return grant[kind === "column" ? "table" : kind] ?? "*";
}

function checkPrivileges(grant: Readonly<Record<string, unknown>>, report: Report): void {
  if (!Array.isArray(grant.privileges)) return;
  if (grant.privileges.length === 0 && grant.exclusive !== true) {
    report(["privileges"], "is empty. Name a privilege; only an exclusive Grant may have none.");
  }
  const kind = kindOf(grant);
  const valid = [...privilegesOf(kind), "ALL"];
  for (const [index, word] of (grant.privileges as unknown[]).entries()) {
    if (typeof word !== "string" || word === "" || valid.includes(word)) continue;
    const other = ALL_KINDS.find((candidate) => privilegesOf(candidate).includes(word));
    const field = other === "database" || other === "schema" ? `on: "${other}"` : other;
    const fix = field ? `To grant it on a ${other ?? ""}, set ${field}.` : suggestion(word, valid);
    const message = `${named(word)} is not a privilege of a ${OBJECT_KINDS[kind].noun}. ${fix}`;
    report(["privileges", index], { fields: ["on"], message });
  }
}

function checkTarget(grant: Readonly<Record<string, unknown>>, report: Report): void {
  const [first, ...others] = ["on", ...OBJECT_FIELDS].filter((key) => grant[key] !== undefined);
  // Only `on` can turn out to be absent: a name that turns out undefined is refused.
  const mixed = conflict(first ?? "", "Write one grant for each kind of object.");
  for (const other of others) report([other], { ...mixed, fields: ["on"] });
  const kind = kindOf(grant);
  const { noun, within } = OBJECT_KINDS[kind];
  if (grant.schema !== undefined && within !== "schema" && kind !== "schema") {
    report(["schema"], `a ${noun} is in no schema. Leave schema out.`);
  }
  if (grant.columns !== undefined && (grant.table === undefined || grant.table === "*")) {
    report(["columns"], "needs the name of a table. Set table.");
  }
  if (grant.columns !== undefined && grant.except !== undefined) {
    report(["except"], {
      ...conflict("columns", "List only the columns that you grant."),
      fields: [],
    });
  }
  if (grant.parameter === "*") report(["parameter"], 'cannot be "*". Name the parameters.');
}

function checkFutureOnly(grant: Readonly<Record<string, unknown>>, report: Report): void {
  const kind = kindOf(grant);
  const { noun, defaults } = OBJECT_KINDS[kind];
  const refuse = (key: string, message: string): void => {
    report([key], { fields: ["future", "on"], message });
  };
  if (!defaults) {
    refuse("future", `cannot be "only": PostgreSQL has no default privileges for a ${noun}.`);
  } else if (Array.isArray(grant[kind])) {
    refuse(kind, 'must be "*" with future: "only", since a future object has no name yet.');
  }
  if (grant.except !== undefined) refuse("except", 'cannot stand beside future: "only". Keep one.');
  if (Array.isArray(grant.creators) && grant.creators.length === 0) {
    refuse(
      "creators",
      'is missing. With future: "only", name the roles whose objects are covered.',
    );
  }
}

/** The rules between a grant's fields. Only a `CustomRole` may leave `database` out. */
function grantRules(database: "required" | "optional"): z.core.$ZodCheck<object>[] {
  return [
    startsBeforeItStops,
    across((grant, report) => {
      checkPrivileges(grant, report);
      checkTarget(grant, report);
      if (grant.future === "only") checkFutureOnly(grant, report);
      const kind = kindOf(grant);
      const needsDatabase = kind === "database" || OBJECT_KINDS[kind].within !== "server";
      if (database === "required" && needsDatabase && grant.database === undefined) {
        report(["database"], 'is missing. Name a database, or write "*" for all of them.');
      }
    }),
  ];
}

export function grantSchema(database: "required" | "optional"): z.ZodType<GrantFields> {
  return strict(grantFields, UNADVERTISED_GRANT_FIELDS).check(...grantRules(database));
}

/** The fields of a `Grant` resource. */
export const roleGrantFields = {
  role: identifier.refine((name) => name !== "none", 'PostgreSQL reserves "none".'),
  ...grantFields,
  exclusive: z.boolean().default(false),
};

export const roleGrantRules = [
  ...grantRules("required"),
  across(({ role, grantOption }, report) => {
    if (role === PUBLIC && grantOption === true) {
      report(["grantOption"], "PostgreSQL gives PUBLIC no grant option. Name a role instead.");
    }
  }),
];
