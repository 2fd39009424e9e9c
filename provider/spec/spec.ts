import * as z from "zod";
import { databaseFields } from "./database";
import { listOf, roleName } from "./fields";
import { roleGrantFields } from "./grant";
import { customRoleFields, userFields } from "./role";

/** The server's `readers` travel with each claim, so that they are a union like all else. */
const readers = listOf(roleName).default([]);

const databaseSpec = z.strictObject({ kind: z.literal("Database"), ...databaseFields, readers });
const customRoleSpec = z.strictObject({
  kind: z.literal("CustomRole"),
  ...customRoleFields,
  readers,
});
const userSpec = z.strictObject({
  kind: z.literal("User"),
  ...userFields,
  hasPassword: z.boolean(),
  readers,
});
const roleGrantSpec = z.strictObject({ kind: z.literal("Grant"), ...roleGrantFields, readers });

/** A spec as the ledger keeps it: parsed, and with no secret. Parsing it again changes nothing. */
export const storedSpec = z.discriminatedUnion("kind", [
  databaseSpec,
  customRoleSpec,
  userSpec,
  roleGrantSpec,
]);

export type DatabaseSpec = z.output<typeof databaseSpec>;
export type CustomRoleSpec = z.output<typeof customRoleSpec>;
export type UserSpec = z.output<typeof userSpec>;
export type RoleSpec = UserSpec | CustomRoleSpec;
export type Spec = z.output<typeof storedSpec>;
export type SpecKind = Spec["kind"];
