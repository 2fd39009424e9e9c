import * as z from "zod";
import type { Fields } from "../provider/postgres/resolve-server";
import { connectionFields } from "../provider/resources/connection";
import { databaseFields, databaseRules } from "../provider/spec/database";
import { asIssue, conflict, parse } from "../provider/spec/faults";
import {
  across,
  filledText,
  MAX_NAME_BYTES,
  roleName,
  strict,
  unreserved,
  type Report,
} from "../provider/spec/fields";
import { userFields } from "../provider/spec/role";
import { rotationSchema } from "../provider/spec/rotation";
import { ROLE_SUFFIXES } from "../provider/spec/service";
import { mapValues } from "../provider/util/collections";
import { named } from "../provider/util/messages";
import type { ArgRules } from "./check-args";

/** What a component that builds on a service adds to its rules. */
interface ServiceExtension {
  readonly fields?: z.ZodRawShape;
  readonly plain?: ArgRules["plain"];
  /** The suffixes of its own roles, for which the owner's name must leave room. */
  readonly suffixes?: readonly string[];
}

const { name: databaseName, owner: _owner, ...databaseOnlyFields } = databaseFields;

// A grant would take a schema called "*" for every schema.
const ownerName = unreserved(roleName).refine((name) => name !== "*", 'cannot be "*".');

const serviceFields = {
  name: z.string().optional(),
  user: z.string().optional(),
  password: z.unknown().optional(),
  passwordVersion: userFields.passwordVersion,
  rotation: rotationSchema.optional(),
  shared: z.boolean().optional(),
  adopt: z.boolean().optional(),
  server: z.unknown().optional(),
  owner: z
    .custom(() => false, asIssue(conflict("a service's own login", "Name that with user.")))
    .optional(),
  ...databaseOnlyFields,
  ...connectionFields,
};

function reportFirstFault(schema: z.ZodType, value: unknown, key: string, report: Report): boolean {
  const fault = typeof value === "string" ? parse(schema, value).faults?.[0] : undefined;
  if (fault) report([key], fault.message);
  return fault !== undefined;
}

function withRoomFor(suffixes: readonly string[], fix: string): z.ZodType {
  const longest = suffixes.reduce((a, b) => (b.length > a.length ? b : a));
  const room = MAX_NAME_BYTES - longest.length;
  return z
    .string()
    .refine((name) => Buffer.byteLength(name) <= room, {
      error: ({ input }) =>
        `${named(String(input).slice(0, 100))} is ${Buffer.byteLength(String(input))} bytes long. ` +
        `A role adds ${named(longest)} to it, and PostgreSQL cuts names at ${MAX_NAME_BYTES}. ` +
        `${fix} ${room} bytes or fewer.`,
    })
    .pipe(ownerName);
}

function checkNames(args: Fields, resource: string, suffixes: string[], report: Report): void {
  const { name = resource, user, shared } = args;
  if (user === undefined && shared !== true) {
    const asOwner = withRoomFor(suffixes, "Shorten it, or set user to a name of");
    if (reportFirstFault(asOwner, name, "name", report)) return;
  }
  reportFirstFault(databaseName, name, "name", report);
  reportFirstFault(withRoomFor(suffixes, "Shorten it to"), user, "user", report);
}

function checkShared(args: Fields, report: Report): void {
  if (args.user === undefined) {
    report(["user"], "is missing. With shared, give this service's login a name of its own.");
  }
  if ("name" in args && args.name === undefined) {
    report(["name"], "is undefined. Name the database that is shared.");
  }
  for (const key of Object.keys(databaseOnlyFields).filter((key) => args[key] !== undefined)) {
    report([key], conflict("shared", "Set it on the service that owns the database."));
  }
}

function checkPassword({ password, passwordVersion, rotation }: Fields, report: Report): void {
  if (password !== undefined && rotation !== undefined) {
    report(["rotation"], conflict("password", "It needs a generated one, so leave password out."));
  }
  if (password === false && passwordVersion !== undefined) {
    report(["passwordVersion"], conflict("password: false"));
  }
  if (password !== undefined && password !== false && typeof password !== "string") {
    report(["password"], "must be text or false. Leave it out to have one generated.");
  }
  reportFirstFault(filledText, password, "password", report);
}

/** The rules for the args of the service component of this type and name. */
export function serviceRules(
  type: string,
  resource: string,
  extension: ServiceExtension = {},
): ArgRules {
  const suffixes = [...Object.values(ROLE_SUFFIXES), ...(extension.suffixes ?? [])];
  // Without defaults, so that the rule below sees only the keys that were given.
  const optionalFields = mapValues(serviceFields, (field) =>
    field instanceof z.ZodDefault ? field.unwrap().optional() : field,
  );
  const schema = strict({ ...optionalFields, ...extension.fields }, ["owner"]).check(
    databaseRules,
    across((args, report) => {
      checkNames(args, resource, suffixes, report);
      if (args.shared === true) checkShared(args, report);
      else if (args.name === undefined && ["drop", "force-drop"].includes(String(args.onDelete))) {
        report(["onDelete"], `can lose data, so it needs an explicit name: ${named(resource)}.`);
      }
      checkPassword(args, report);
    }),
  );
  return {
    subject: `${type} ${named(resource)}`,
    schema,
    plain: { shared: "Give true or false.", rotation: "Give a plain object.", ...extension.plain },
  };
}
