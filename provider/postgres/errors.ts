import { messageOf, oneLine, UserError } from "../util/messages";

/** The server did not answer, or stopped answering. What was in flight may or may not have run. */
export class Unreachable extends UserError {}

/** The server answered, and would not let us in. */
export class LoginRefused extends UserError {
  constructor(
    message: string,
    readonly code: string | undefined,
  ) {
    super(message);
  }
}

export const SQLSTATE = {
  protocolViolation: "08P01",
  featureNotSupported: "0A000",
  uniqueViolation: "23505",
  invalidAuthorization: "28000",
  invalidPassword: "28P01",
  noSuchDatabase: "3D000",
  deadlock: "40P01",
  insufficientPrivilege: "42501",
  undefinedObject: "42704",
  duplicateDatabase: "42P04",
  tooManyConnections: "53300",
  lockNotAvailable: "55P03",
  cannotConnectNow: "57P03",
  internalError: "XX000",
} as const;

/** A SQLSTATE, or one of Node's codes such as `ECONNREFUSED`. */
export function codeOf(error: unknown): string | undefined {
  const code: unknown = Reflect.get(Object(error) as object, "code");
  return typeof code === "string" ? code : undefined;
}

/** The server itself sent it. */
export function isServerError(error: unknown): boolean {
  return "severity" in Object(error);
}

/** Another transaction changed the same catalog row, so a second try may well work. */
export function isConflict(error: unknown): boolean {
  const code = codeOf(error);
  return (
    code === SQLSTATE.internalError ||
    code === SQLSTATE.deadlock ||
    code === SQLSTATE.uniqueViolation
  );
}

/** How Neon and the credcheck extension refuse a hash. Their codes, XX000 and 28000, are too general. */
const WANTS_PLAIN_PASSWORD =
  /only supports being given plaintext passwords|password type is not a plain text/;
const SEND_PLAIN =
  ' This server takes no hashed password. Set sendPasswords: "plain" in its config, which needs ' +
  "TLS, and give no passwordHash.";

/** Our fixes, by the SQLSTATE and the server's function that raised it. Neither is translated. */
const FIXES: Readonly<Record<string, string>> = {
  "42704 get_required_extension": " List the required extension before this one in extensions.",
  "55006 createdb": " Stop whatever is connected to the template, and run up again.",
};

/** An error as sentences on one line. The server's text may quote anybody's object names. */
export function sentenceOf(error: unknown): string {
  if (error instanceof UserError) return error.message;
  if (!isServerError(error)) return `${oneLine(messageOf(error))}.`;
  const { code, routine, detail, hint } = error as Partial<Record<string, string>>;
  const sentence = (text: string): string =>
    `${oneLine(text.replaceAll("\n", "; ").slice(0, 600)).replace(/\.$/, "")}.`;
  const text = [messageOf(error), detail].filter(Boolean).join(": ");
  const fix = WANTS_PLAIN_PASSWORD.test(text) ? SEND_PLAIN : FIXES[[code, routine].join(" ")];
  return `PostgreSQL says: ${sentence(text)}${hint ? ` Hint: ${sentence(hint)}` : ""}${fix ?? ""}`;
}
