import type { ObjectKind } from "../../spec/object-kinds";

export interface Section {
  /** Its key in the file. */
  readonly key: `${string}_privileges`;
  /** The key of an entry's targets. */
  readonly list: string;
  /** A target's parts, as a message shows them. */
  readonly form: string;
  /** The last part may be `*`. */
  readonly hasWildcard?: boolean;
  /** pgperms v0.1.1 knows it. Any other kind is left alone by a file that lacks its section. */
  readonly isOriginal?: boolean;
}

function section(name: string, form: string, traits?: Partial<Section>): Section {
  return { key: `${name}_privileges`, list: `${name}s`, form, ...traits };
}

const isOriginal = true;
const hasWildcard = true;

export const SECTIONS: Readonly<Record<ObjectKind, Section>> = {
  database: section("database", "database", { isOriginal }),
  schema: section("schema", "database.schema", { isOriginal }),
  table: section("table", "database.schema.table", { isOriginal, hasWildcard }),
  sequence: section("sequence", "database.schema.sequence", { isOriginal, hasWildcard }),
  type: section("type", "database.schema.type", { isOriginal }),
  language: section("language", "database.language", { isOriginal }),
  column: section("column", "database.schema.table.column"),
  routine: section("routine", "database.schema.routine(types)", { hasWildcard }),
  foreignDataWrapper: section("foreign_data_wrapper", "database.wrapper"),
  foreignServer: section("foreign_server", "database.server"),
  largeObject: section("large_object", "database.number"),
  tablespace: section("tablespace", "tablespace"),
  parameter: section("parameter", "parameter"),
};

export const SECTION_KINDS = Object.keys(SECTIONS) as readonly ObjectKind[];
export const DEFAULTS_KEY = "default_privileges";
