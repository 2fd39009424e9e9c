import * as z from "zod";
import { flag, wholeNumber } from "../files/scalars";
import {
  across,
  connectionLimit,
  identifier,
  oneOf,
  roleName,
  shorthand,
  strict,
  text,
  timestamp,
  unreserved,
} from "../spec/fields";
import { privilege } from "../spec/grant";
import { OBJECT_KINDS, privilegesOf, type ObjectKind } from "../spec/object-kinds";
import { isPasswordHash } from "../spec/role";
import { isMapping } from "../util/collections";
import { named, suggestion } from "../util/messages";
import { DEFAULTS_KEY, SECTION_KINDS, SECTIONS } from "./sections";

/** pgperms reads a key with no value as absent, and so does this. */
function maybe<Value>(schema: z.ZodType<Value>): z.ZodType<Value | undefined> {
  return z.preprocess((value) => value ?? undefined, schema.optional()).optional();
}

/** A list whose last item was deleted, and left a bare key, is empty. */
function list<Item>(item: z.ZodType<Item>): z.ZodType<Item[]> {
  return z.preprocess((value) => (value === null ? [] : value), z.array(item));
}

function inUtc(value: unknown): unknown {
  if (typeof value !== "string") return value;
  const withTime = value.replace(/^\d{4}-\d\d-\d\d$/, "$&T00:00:00");
  const [, time, offset = "Z"] =
    /^(.{10}[T ][\d:.]+) ?(Z|[-+]\d\d(?::\d\d)?)?$/.exec(withTime.toUpperCase()) ?? [];
  return time === undefined ? value : time + offset.replace(/^[-+]\d\d$/, "$&:00");
}

const utcTime = z.preprocess(inUtc, timestamp);
const expiry = oneOf((it) => (it === "infinity" || it === "-infinity" ? z.string() : utcTime));

const membership = strict({
  role: roleName,
  admin: maybe(flag),
  inherit: maybe(flag),
  set: maybe(flag),
});

const role = strict({
  superuser: maybe(flag),
  createdb: maybe(flag),
  createrole: maybe(flag),
  replication: maybe(flag),
  bypassrls: maybe(flag),
  login: maybe(flag),
  inherit: maybe(flag),
  connectionlimit: maybe(wholeNumber(connectionLimit)),
  member_of: list(shorthand("role", membership)).default([]),
  validuntil: maybe(expiry),
  valid_until: maybe(expiry),
  password: maybe(
    text.refine(
      (value) => !value.startsWith("SCRAM-SHA-") || isPasswordHash(value),
      "starts like a SCRAM hash, and is not a whole SCRAM-SHA-256 one. Copy it again.",
    ),
  ),
}).check(
  across(({ validuntil, valid_until }, report) => {
    if (validuntil !== undefined && valid_until !== undefined) {
      report(["valid_until"], "is another spelling of validuntil. Keep one.");
    }
  }),
);

export type FileRole = z.output<typeof role>;

/** One entry of a section. */
export interface SectionEntry {
  readonly roles: readonly string[];
  readonly privileges: readonly string[];
  readonly grantable: boolean;
  readonly exclusive: boolean;
  readonly creators: readonly string[];
  readonly kind: ObjectKind;
  /** The key of its targets, and the targets. */
  readonly list: string;
  readonly targets: readonly string[];
}

const entryFields = {
  roles: list(identifier),
  privileges: list(privilege),
  grantable: maybe(flag),
  exclusive: maybe(flag),
};

function entryOf(kinds: readonly ObjectKind[], isDefault: boolean): z.ZodType<SectionEntry> {
  const lists = new Map(kinds.map((kind) => [SECTIONS[kind].list, kind]));
  if (kinds.includes("type")) lists.set("domains", "type");
  const listsIn = (entry: Readonly<Record<string, unknown>>): [string, ObjectKind][] =>
    [...lists].filter(([key]) => entry[key] !== undefined);
  const rules = across((entry, report) => {
    const [first, second] = listsIn(entry);
    if (!first) report([], `has no targets. Add ${[...lists.keys()].join(" or ")}.`);
    if (first && second) report([second[0]], `cannot stand beside ${first[0]}. Write two entries.`);
    if (!first || !Array.isArray(entry.privileges)) return;
    const valid = [...privilegesOf(first[1]), "ALL PRIVILEGES"];
    for (const [index, word] of (entry.privileges as unknown[]).entries()) {
      if (typeof word !== "string" || ["", "ALL", ...valid].includes(word)) continue;
      const cause = `${named(word)} is not a privilege of a ${OBJECT_KINDS[first[1]].noun}.`;
      report(["privileges", index], `${cause} ${suggestion(word, valid)}`);
    }
  });
  const creators = z.array(roleName).min(1, "is empty. Name the roles that create the objects.");
  const further: z.ZodRawShape = {
    ...(isDefault && { creators }),
    ...Object.fromEntries([...lists.keys()].map((key) => [key, list(z.string()).optional()])),
  };
  return strict({ ...further, ...entryFields })
    .check(rules)
    .transform((entry) => {
      const [[key, kind]] = listsIn(entry) as [[string, ObjectKind]];
      const lookUp = entry as unknown as Partial<Record<string, string[]>>;
      return {
        roles: entry.roles,
        privileges: entry.privileges,
        grantable: entry.grantable ?? false,
        exclusive: entry.exclusive ?? false,
        creators: lookUp.creators ?? [],
        kind,
        list: key,
        targets: lookUp[key] ?? [],
      };
    });
}

// Lazy, since a file seldom has more than a few of them.
function sectionOf(
  kinds: readonly ObjectKind[],
  isDefault = false,
): z.ZodType<SectionEntry[] | undefined> {
  return list(z.lazy(() => entryOf(kinds, isDefault))).optional();
}

const sections: Record<`${string}_privileges`, z.ZodType<SectionEntry[] | undefined>> = {
  ...Object.fromEntries(SECTION_KINDS.map((kind) => [SECTIONS[kind].key, sectionOf([kind])])),
  [DEFAULTS_KEY]: sectionOf(
    SECTION_KINDS.filter((kind) => OBJECT_KINDS[kind].defaults),
    true,
  ),
};

const fields = {
  // A Map, since "__proto__" is a name like any other.
  roles: z
    .unknown()
    .refine((value) => isMapping(value ?? {}), "must map each role's name to its attributes.")
    .transform((value) => new Map(Object.entries(value ?? {})))
    .pipe(
      z.map(
        unreserved(roleName),
        z.preprocess((value) => value ?? {}, role),
      ),
    )
    .prefault({}),
  databases: list(z.string()).default([]),
  schemas: list(z.string()).default([]),
  tombstoned_roles: list(roleName).default([]),
  tombstoned_databases: list(z.string()).default([]),
  tombstoned_schemas: list(z.string()).default([]),
  ignore_superuser_grants: maybe(flag),
  manage_all_roles: maybe(flag),
};

export type FileShape = z.output<z.ZodObject<typeof fields>> &
  Partial<Record<`${string}_privileges`, SectionEntry[]>>;

export const TOP_LEVEL_KEYS = Object.keys({ ...fields, ...sections });

/** A file's keys and types. What its names mean is checked in `file.ts`. */
export const fileShape = strict({ ...fields, ...sections }) as z.ZodType<FileShape>;
