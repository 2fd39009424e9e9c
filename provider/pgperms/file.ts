import { locate, parseDocument, type FileDocument } from "../files/documents";
import { fileError, FileError, type FileFault } from "../files/file-error";
import { isSystemSchema } from "../plan/catalog";
import type { Bounds } from "../plan/scope";
import { PUBLIC } from "../spec/fields";
import type { GrantFields } from "../spec/grant";
import type { ObjectKind } from "../spec/object-kinds";
import { entryOf, isMapping, keyOf, unique } from "../util/collections";
import { named } from "../util/messages";
import { grantsOfEntry } from "./grants";
import { DEFAULTS_KEY, SECTION_KEYS, SECTION_KINDS, SECTIONS } from "./sections";
import {
  fileShape,
  TOP_LEVEL_KEYS,
  type FileRole,
  type FileShape,
  type SectionEntry,
} from "./shape";
import { parseTarget, type FileTarget } from "./targets";

/** The keys and indexes that lead to a field of the file. */
export type KeyPath = readonly PropertyKey[];

export interface FileDatabase {
  readonly path: KeyPath;
  readonly schemas: Set<string>;
  readonly tombstonedSchemas: Set<string>;
}

export interface FileGrant {
  readonly path: KeyPath;
  readonly role: string;
  readonly grant: GrantFields;
  readonly exclusive: boolean;
}

/** Where pgperms demands that a target's schema be listed. */
const IN_LISTED_SCHEMAS: readonly ObjectKind[] = ["schema", "table", "sequence"];

/** A pgperms file that has been checked. Its faults are thrown together, as a `FileError`. */
export class PgpermsFile {
  readonly roles: ReadonlyMap<string, FileRole>;
  readonly databases = new Map<string, FileDatabase>();
  /** Each with the place where it is listed. */
  readonly tombstonedRoles: ReadonlyMap<string, KeyPath>;
  readonly tombstonedDatabases = new Map<string, KeyPath>();
  readonly grants: FileGrant[] = [];
  /** The kinds of object on which a listed role loses whatever the file does not grant. */
  readonly kinds: Bounds["kinds"];
  readonly managesAllRoles: boolean;
  readonly ignoresSuperuserGrants: boolean;
  readonly warnings: FileFault[] = [];
  private readonly faults: FileFault[] = [];

  constructor(private readonly document: FileDocument) {
    const shape = parseDocument(fileShape, document);
    this.roles = shape.roles;
    this.tombstonedRoles = new Map(
      shape.tombstoned_roles.map((role, index) => [role, ["tombstoned_roles", index]]),
    );
    this.managesAllRoles = shape.manage_all_roles === true;
    this.ignoresSuperuserGrants = shape.ignore_superuser_grants === true;
    this.kinds = new Set([
      ...SECTION_KINDS.filter((kind) => SECTIONS[kind].isOriginal ?? shape[SECTIONS[kind].key]),
      ...(shape[DEFAULTS_KEY] ? (["default"] as const) : []),
    ]);
    for (const [role, { member_of }] of this.roles) {
      this.checkAlive(role, ["roles", role]);
      for (const [index, { role: parent }] of member_of.entries()) {
        this.checkAlive(parent, ["roles", role, "member_of", index]);
      }
    }
    if (this.managesAllRoles && this.roles.size === 0) {
      // The likely cause is a file that was cut off.
      this.refuse(
        ["manage_all_roles"],
        "would drop every role, since roles lists none. List them.",
      );
    }
    this.readDatabases(shape);
    this.readSchemas(shape);
    for (const key of SECTION_KEYS) {
      for (const [index, entry] of (shape[key] ?? []).entries()) {
        this.readEntry(entry, [key, index], key === DEFAULTS_KEY);
      }
    }
    if (this.faults.length > 0) throw new FileError(this.faults);
  }

  /** A message, with the place of the field that it is about. */
  at(path: KeyPath, message: string): FileFault {
    return locate(this.document, { path, message });
  }

  private refuse(path: KeyPath, message: string): void {
    this.faults.push(this.at(path, message));
  }

  private checkAlive(role: string, path: KeyPath): void {
    if (!this.tombstonedRoles.has(role)) return;
    this.refuse(path, `role ${named(role)} is in tombstoned_roles too. Keep one.`);
  }

  private targets(
    written: readonly string[],
    kind: ObjectKind,
    path: KeyPath,
    isDefault = false,
  ): [FileTarget, KeyPath][] {
    return written.flatMap((text, index): [FileTarget, KeyPath][] => {
      const target = parseTarget(text, kind, isDefault);
      if (typeof target !== "string") return [[target, [...path, index]]];
      this.refuse([...path, index], target);
      return [];
    });
  }

  private readDatabases(shape: FileShape): void {
    const listed = (key: "databases" | "tombstoned_databases"): [string, KeyPath][] =>
      this.targets(shape[key], "database", [key]).map(([it, path]) => [it.database ?? "", path]);
    for (const [name, path] of listed("databases")) {
      if (this.databases.has(name)) this.refuse(path, `${named(name)} stands twice. Keep one.`);
      this.databases.set(name, { path, schemas: new Set(), tombstonedSchemas: new Set() });
    }
    for (const [name, path] of listed("tombstoned_databases")) {
      if (this.databases.has(name))
        this.refuse(path, `${named(name)} is in databases too. Keep one.`);
      this.tombstonedDatabases.set(name, path);
    }
  }

  private readSchemas(shape: FileShape): void {
    for (const key of ["schemas", "tombstoned_schemas"] as const) {
      const listed = this.targets(shape[key], "schema", [key]);
      for (const [{ database = "", name = "" }, path] of listed) {
        const holder = this.databases.get(database);
        const unlisted = `database ${named(database)} is not in databases`;
        if (isSystemSchema(name))
          this.refuse(path, `${named(name)} is the system's. Leave it out.`);
        else if (key === "schemas" && holder) holder.schemas.add(name);
        else if (key === "schemas") this.refuse(path, `${unlisted}. Add it there.`);
        else if (holder?.schemas.has(name)) this.refuse(path, "is in schemas too. Keep one.");
        else if (holder) holder.tombstonedSchemas.add(name);
        else if (!this.tombstonedDatabases.has(database)) {
          this.warnings.push(this.at(path, `${unlisted}, so the schema is not dropped.`));
        }
      }
    }
  }

  private faultOfPlace({ database, ...target }: FileTarget, kind: ObjectKind): string | undefined {
    if (database === undefined) return undefined;
    const holder = this.databases.get(database);
    if (!holder) return `database ${named(database)} is not in databases. Add it there.`;
    const schema = kind === "schema" ? target.name : target.schema;
    if (schema === undefined || holder.schemas.has(schema)) return undefined;
    const subject = `schema ${named(schema)} of ${named(database)}`;
    if (holder.tombstonedSchemas.has(schema)) return `${subject} is tombstoned. Leave it out.`;
    const isNeeded = IN_LISTED_SCHEMAS.includes(kind) && !isSystemSchema(schema);
    return isNeeded ? `${subject} is not in schemas. Add it there.` : undefined;
  }

  private readEntry(entry: SectionEntry, path: KeyPath, isDefault: boolean): void {
    const { kind, exclusive } = entry;
    const targets = this.targets(entry.targets, kind, [...path, entry.list], isDefault);
    const faults = new Map<string, string>();
    for (const [target, at] of targets) {
      const place = keyOf(target.database, kind === "schema" ? target.name : target.schema);
      const fault = entryOf(faults, place, () => this.faultOfPlace(target, kind) ?? "");
      if (fault !== "") this.refuse(at, fault);
    }
    // pgperms sends these unquoted, so that PUBLIC and public are the same.
    const roles = entry.roles.map((it) =>
      /^public$/i.test(it) && !this.roles.has(it) ? PUBLIC : it,
    );
    for (const [index, role] of roles.entries()) this.checkAlive(role, [...path, "roles", index]);
    for (const [index, role] of entry.creators.entries()) {
      this.checkAlive(role, [...path, "creators", index]);
    }
    if (entry.grantable && roles.includes(PUBLIC)) {
      this.refuse([...path, "grantable"], "PostgreSQL gives PUBLIC no grant option. Name a role.");
    }
    if (targets.length === 0 || (entry.privileges.length === 0 && !exclusive)) return;
    const places = targets.map(([target]) => target);
    for (const grant of grantsOfEntry(entry, places, isDefault)) {
      for (const role of unique(roles)) this.grants.push({ path, role, grant, exclusive });
    }
  }
}

/** Tells a pgperms file from the manifests and other YAML that may lie beside it. */
export function looksLikePgperms({ value }: FileDocument): boolean {
  if (!isMapping(value) || "apiVersion" in value || "kind" in value) return false;
  const keys = Object.keys(value);
  const known = keys.filter((key) => TOP_LEVEL_KEYS.includes(key));
  // Many tools have a key "roles" or "databases".
  return known.length * 2 >= Math.max(keys.length, 1) || known.some((key) => key.includes("_"));
}

/** The one document of a file. pgperms would ignore a second, so here that is an error. */
export function pgpermsFileOf(documents: readonly FileDocument[], file: string): PgpermsFile {
  const [first, second] = documents;
  if (!first) throw fileError({ file }, "is empty. `pgaccess pgperms --dump` writes one.");
  if (!second) return new PgpermsFile(first);
  throw fileError(second.placeOf([]), "a second document starts here. Merge it into the first.");
}
