import type { Change } from "../plan/change";
import { isDefined, keyOf } from "../util/collections";
import { OBJECTS_PER_STATEMENT } from "../plan/diff/merge";
import { quoteText } from "../plan/sql/quote";
import { HIDDEN_PASSWORD } from "../plan/sql/role-sql";
import type { Statement } from "../plan/sql/statement";
import { isPasswordHash } from "../spec/role";

/** The passwords to set, by claim id. An empty one removes the password. */
export type Verifiers = ReadonlyMap<string, string>;

/** Changes that share no transaction: PostgreSQL allows them in none, or they may take long. */
const RUN_ALONE = [
  "createDatabase",
  "dropDatabase",
  "endConnections",
  "createExtension",
  "alterExtension",
  "objectOwner",
  "reassign",
  "dropLeftovers",
];

export function runsAlone({ change }: Statement): boolean {
  return RUN_ALONE.includes(change.type);
}

function weightOf({ change }: Statement): number {
  return "target" in change ? (change.target.names?.length ?? 1) : 1;
}

/** Neighbours that need the same rights share a transaction, while it stays short. */
export function inTransactions(statements: readonly Statement[]): Statement[][] {
  const transactions: Statement[][] = [];
  let open: { key: string; weight: number; statements: Statement[] } | undefined;
  for (const statement of statements) {
    const key = keyOf(statement.phase, statement.runAs, ...(statement.needs ?? []));
    const weight = runsAlone(statement) ? Infinity : weightOf(statement);
    if (open?.key !== key || open.weight + weight > OBJECTS_PER_STATEMENT) {
      open = { key, weight: 0, statements: [] };
      transactions.push(open.statements);
    }
    open.weight += weight;
    open.statements.push(statement);
  }
  return transactions;
}

export function setsPassword(change: Change): boolean {
  return change.type === "setPassword" || (change.type === "createRole" && change.password);
}

/** What goes in place of a statement's hidden password, if it has one. */
function passwordOf({ change }: Statement, verifiers: Verifiers): string | undefined {
  if (!setsPassword(change)) return undefined;
  const verifier = change.cause.claims.map((id) => verifiers.get(id)).findLast(isDefined);
  if (verifier === undefined) throw new Error("A password is planned, and none was given.");
  return verifier;
}

/** A statement as it is sent. */
export function sqlToSend(statement: Statement, verifiers: Verifiers): readonly string[] {
  const { change, sql } = statement;
  if (change.type === "createExtension") return ["SET LOCAL search_path = public", ...sql];
  const password = passwordOf(statement, verifiers);
  if (password === undefined) return sql;
  const literal = password === "" ? "NULL" : quoteText(password);
  const sent = sql.map((text) => `${text.slice(0, -HIDDEN_PASSWORD.length)}PASSWORD ${literal}`);
  if (password === "" || isPasswordHash(password)) return sent;
  // The server hashes plain text itself, and may be set to use md5.
  return ["SET LOCAL password_encryption = 'scram-sha-256'", ...sent];
}

/** Takes the statements' passwords out of an error, since a server's password check may quote one. */
export function hidePasswords(
  error: unknown,
  statements: readonly Statement[],
  verifiers: Verifiers,
): void {
  const passwords = statements.flatMap((it) => passwordOf(it, verifiers) ?? []).filter(Boolean);
  if (!(error instanceof Error) || passwords.length === 0) return;
  const forms = passwords.flatMap((it) => [quoteText(it), JSON.stringify(it), it]);
  for (const key of Object.getOwnPropertyNames(error)) {
    const text: unknown = Reflect.get(error, key);
    if (typeof text !== "string" || key === "code") continue;
    const hidden = forms.reduce((rest, it) => rest.replaceAll(it, "<hidden>"), text);
    Reflect.set(error, key, hidden);
  }
}
