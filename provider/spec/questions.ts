import * as z from "zod";
import { filledText, identifier, listOf, strict } from "./fields";

const server = z.unknown().optional();
const time = z.preprocess(
  // `toJSON` gives null for an invalid date.
  (value) => (value instanceof Date ? value.toJSON() : value),
  filledText.optional(),
);

/** The args of the functions in `pulumi-pgaccess/inspect`. */
export const QUESTIONS = {
  whoCan: strict({
    server,
    privilege: filledText,
    database: identifier,
    schema: identifier.optional(),
    object: filledText.optional(),
  }),
  show: strict({ server, roles: listOf(identifier) }),
  showPermission: strict({ server, permission: filledText }),
  audit: strict({
    server,
    role: identifier.optional(),
    database: identifier.optional(),
    since: time.optional(),
    until: time.optional(),
  }),
  matrix: strict({ server }),
};
