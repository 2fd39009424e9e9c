import * as z from "zod";
import {
  connectionLimit,
  filledText,
  identifier,
  listOf,
  roleName,
  settings,
  shorthand,
  strict,
  unreserved,
} from "./fields";

const schema = strict({ name: unreserved(identifier), owner: roleName.optional() });

const extension = strict({
  name: identifier,
  schema: identifier.optional(),
  version: filledText.optional(),
});

/** Fields that our own formats set, and that no public type offers. */
export const UNADVERTISED_DATABASE_FIELDS = ["bare", "dropSchemas"];

export const databaseFields = {
  name: identifier.refine((name) => name !== "*", 'cannot be "*", which means every database.'),
  owner: roleName.optional(),
  encoding: filledText.optional(),
  locale: filledText.optional(),
  template: identifier.optional(),
  connectionLimit: connectionLimit.optional(),
  settings,
  schemas: listOf(shorthand("name", schema)).default([]),
  extensions: listOf(shorthand("name", extension)).default([]),
  publicConnect: z.boolean().default(false),
  onDelete: z.enum(["retain", "drop", "force-drop"]).default("retain"),
  /** It and its schemas are made as plain CREATE statements would, and otherwise left as found. */
  bare: z.boolean().optional(),
  /** Schemas to drop. The server refuses while one holds anything. */
  dropSchemas: listOf(identifier).optional(),
};
