import { FileError, type FileFault } from "../files/file-error";
import type { Catalog } from "../plan/catalog";
import { subjectOf, transientClaim, type Claim } from "../plan/claim";
import type { Pool } from "../postgres/pool";
import { kindOf } from "../spec/grant";
import { partsOf, subjectRoles, subjectType } from "../spec/kinds";
import { OBJECT_KINDS } from "../spec/object-kinds";
import { named } from "../util/messages";
import type { PgpermsFile } from "./file";
import { reservedDatabase, whyDatabaseStays, whyRoleStays, type Claimed } from "./off-limits";
import { FILE_FLAGS } from "./sections";
import { droppedRole, specsOfFile, type FileSpec } from "./specs";

/** What a file asks of one server. */
export interface FileClaims {
  readonly claims: readonly Claim[];
  /** Where each claim stands in the file, by its id. */
  readonly paths: ReadonlyMap<string, FileSpec["path"]>;
  readonly warnings: readonly FileFault[];
}

function claimOf({ spec, isTombstone }: FileSpec, index: number): Claim {
  const name = { id: String(index), source: subjectOf(spec), stack: "the pgperms file" };
  return { ...transientClaim(name, spec), state: isTombstone ? "deleting" : "active" };
}

function unlistedRoles(specs: readonly FileSpec[], catalog: Catalog): string[] {
  const all = specs.map(({ spec }) => spec);
  const needed = all.flatMap((spec) => Object.values(partsOf(spec).roles).flat());
  const mentioned = new Set([...subjectRoles(all), ...needed]);
  return [...catalog.roles.keys()].filter((role) => !mentioned.has(role));
}

/** A dump by pgperms lists every database, so the ledger and the platform's are skipped. */
function withoutReserved({ spec, ...rest }: FileSpec, pool: Pool): FileSpec[] {
  const isOpen = (name: string): boolean => reservedDatabase(name, pool) === undefined;
  if (subjectType(spec) === "database") return isOpen(subjectOf(spec)) ? [{ ...rest, spec }] : [];
  if (spec.kind !== "Grant" || !Array.isArray(spec.database)) return [{ ...rest, spec }];
  const database = spec.database.filter(isOpen);
  return database.length > 0 ? [{ ...rest, spec: { ...spec, database } }] : [];
}

/** A warning for each attribute that the admin has, and that the file sets to false. */
function adminWarnings(file: PgpermsFile, { admin, roles }: Catalog): FileFault[] {
  const message = "is left as it is: the admin loses no attribute. Change it as another admin.";
  return FILE_FLAGS.filter(
    ([key, attribute]) => file.roles.get(admin)?.[key] === false && roles.get(admin)?.[attribute],
  ).map(([key]) => file.at(["roles", admin, key], message));
}

/** The file as claims that live in memory only. Throws a `FileError` if it drops what must stay. */
export function claimsOfFile(
  file: PgpermsFile,
  pool: Pool,
  catalog: Catalog,
  claimed: Claimed,
): FileClaims {
  const warnings = [...file.warnings, ...adminWarnings(file, catalog)];
  const faults: FileFault[] = [];
  const written = specsOfFile(file, catalog);
  const unlisted = (file.managesAllRoles ? unlistedRoles(written, catalog) : [])
    .filter((role) => whyRoleStays(role, catalog, claimed) === undefined)
    .map((role) => droppedRole(role, ["manage_all_roles"]));

  const warned = new Set<string>();
  const specs = [...written, ...unlisted].filter(({ path, spec, isTombstone }) => {
    const subject = subjectOf(spec);
    const isDatabase = subjectType(spec) === "database";
    const refuse = (message: string): number => faults.push(file.at(path, message));
    const warn = (message: string): number => warnings.push(file.at(path, message));
    if (isTombstone) {
      if (!(isDatabase ? catalog.databases : catalog.roles).has(subject)) return false;
      const why =
        (isDatabase
          ? whyDatabaseStays(subject, pool, claimed)
          : whyRoleStays(subject, catalog, claimed)) ??
        (claimed.failure && `a ledger may claim it. ${claimed.failure.replace(/\.$/, "")}`);
      if (why) refuse(`${named(subject)} cannot be dropped: ${why}.`);
    } else if (isDatabase) {
      const why = reservedDatabase(subject, pool);
      if (why !== undefined) warn(`${named(subject)} is left alone: ${why}.`);
    } else if (claimed.roles.has(subject) && !warned.has(subject)) {
      warned.add(subject);
      const holder = claimed.roles.get(subject) ?? "";
      warn(`role ${named(subject)} is also claimed by ${holder}, so each may undo the other.`);
    }
    for (const grant of partsOf(spec).grants.filter((it) => it.futureOnly)) {
      const { noun, defaults: { since = 0 } = {} } = OBJECT_KINDS[kindOf(grant)];
      if (since > catalog.version) refuse(`defaults for a ${noun} need PostgreSQL ${since}.`);
    }
    return true;
  });
  if (faults.length > 0) throw new FileError(faults);
  if (claimed.failure) {
    warnings.push(file.at([], `cannot tell which roles a ledger claims. ${claimed.failure}`));
  }

  const open = specs.flatMap((it) => withoutReserved(it, pool));
  return {
    claims: open.map(claimOf),
    paths: new Map(open.map(({ path }, index) => [String(index), path])),
    warnings,
  };
}
