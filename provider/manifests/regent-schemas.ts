import * as z from "zod";
import { wholeNumber } from "../files/scalars";
import { across, filledText, identifier, listOf, strict } from "../spec/fields";
import { keyRef, kubernetesName, privilegeList, privilegeWord, TABLE_PRIVILEGES } from "./fields";

export const permissionSchema = strict({
  database: identifier.optional(),
  schemas: listOf(identifier).optional(),
  tables: listOf(identifier).optional(),
  actions: privilegeList([...TABLE_PRIVILEGES, "ALL", "ALL PRIVILEGES", "CONNECT"]),
}).check(
  across((spec, report) => {
    if (!Array.isArray(spec.actions) || spec.actions.length === 0) return;
    const isOnTables = spec.actions.some((action) => privilegeWord(String(action)) !== "CONNECT");
    for (const key of ["schemas", "tables"]) {
      const list = spec[key] ?? [];
      if (!Array.isArray(list) || isOnTables === list.length > 0) continue;
      report(
        [key],
        isOnTables
          ? `is missing. Name the ${key}, or write "*" for all of them.`
          : "has no use with CONNECT alone. Leave it out, or add a table privilege.",
      );
    }
  }),
);

export const roleSchema = strict({
  database: identifier.optional(),
  permissions: listOf(kubernetesName).optional(),
});

export const regentUserSchema = strict({
  passwordSecretRef: keyRef.optional(),
  roles: listOf(kubernetesName).optional(),
});

export const regentSchema = strict({
  adminUser: identifier,
  adminPasswordSecretRef: keyRef,
  databaseHost: filledText,
  port: wholeNumber(
    z.int().min(1, "must be 1 or more.").max(65_535, "must be 65535 or less."),
  ).optional(),
  databaseName: identifier.optional(),
  /** Every Secret that a resource names is watched, which includes those that this selects. */
  secretsSelector: z.looseObject({}).optional(),
});
