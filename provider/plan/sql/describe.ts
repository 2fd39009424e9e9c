import { counted, named } from "../../util/messages";
import { databaseOf, type Change, type Obstacle } from "../change";
import { privilegeSql } from "./privilege-sql";
import { settingSql } from "./role-sql";
import { maySecret } from "./setting-value";
import type { Statement } from "./statement";

const MOST_NAMES = 20;
const MOST_STATEMENTS = 3;

/** For logs that outsiders read. The engine does not tell a provider which inputs are secret. */
export function withoutSecret(statement: Statement): Statement {
  const { change } = statement;
  if (change.type !== "setting" || change.value === undefined) return statement;
  if (!maySecret([change.name, change.value])) return statement;
  return { ...statement, sql: [settingSql({ ...change, value: "<hidden>" })] };
}

/** A statement inside a sentence: its SQL, cut short if it names many objects, and where it runs. */
export function describeStatement(statement: Statement): string {
  const { change, sql, runIn } = withoutSecret(statement);
  const where = runIn === undefined ? "" : ` in database ${named(runIn)}`;
  if ("target" in change && !change.target.wholeSchema) {
    const { names = [] } = change.target;
    if (names.length > MOST_NAMES) {
      const [start] = privilegeSql({
        ...change,
        target: { ...change.target, names: names.slice(0, MOST_NAMES) },
      });
      return `\`${start ?? ""};\` (and on ${counted(names.length - MOST_NAMES, "more object")})${where}.`;
    }
  }
  if (change.type === "objectOwner" && sql.length > MOST_STATEMENTS) {
    const more = counted(sql.length - MOST_STATEMENTS, "more object");
    return `\`${sql.slice(0, MOST_STATEMENTS).join("; ")};\` (and for ${more})${where}.`;
  }
  return `\`${sql.join("; ")};\`${where}.`;
}

/** A statement that the server refused: what it said, and the cause and the fix if they are known. */
export function describeFailure(statement: Statement, obstacle?: Obstacle, answer = ""): string {
  return ["Cannot run", describeStatement(statement), answer, obstacle?.reason, obstacle?.fix]
    .filter(Boolean)
    .join(" ");
}

/** A preview's warning for a statement that is likely to fail. It gives no fix, since it may not. */
export function doubtsOf(statement: Statement): string[] {
  const { obstacle, isOptional } = statement.change;
  if (!obstacle?.isLikely || isOptional) return [];
  return [`May fail: ${describeStatement(statement)} ${obstacle.reason}`];
}

/** A line for each thing that a change destroys along with a role. */
export function describeLosses(change: Change): string[] {
  if (!("losses" in change)) return [];
  const database = databaseOf(change);
  const where = database === undefined ? "" : ` in database ${named(database)}`;
  return change.losses.map(
    ({ what, sql }) => `Dropped with role ${named(change.role)}: ${what}${where}. It was: ${sql};`,
  );
}

/** A statement on one line, for a log. */
export function logLineOf({ change, sql }: Statement): string {
  return [sql.join("; "), ...describeLosses(change)].join(" -- ");
}

/** What ends a login itself, and so its connections. */
export function describeEnd({ isRevoked }: { readonly isRevoked?: true }): string {
  return isRevoked ? "has its password revoked" : "is deleted";
}

/** Statements as a script for people, with a comment wherever the database changes. */
export function scriptOf(statements: readonly Statement[]): string[] {
  return statements.flatMap(({ change, sql, runIn }, index) => {
    const lines = [
      ...describeLosses(change).map((it) => `-- ${it}`),
      ...sql.map((text) => `${text};`),
    ];
    if (change.type === "endConnections") {
      const lost = change.lost
        .filter(({ role }) => role !== change.role)
        .map(({ role }) => named(role));
      const isEnded = lost.length < change.lost.length;
      const why = isEnded
        ? describeEnd(change)
        : `can no longer SET ROLE to ${lost.slice(0, 5).join(", ")}`;
      lines.unshift(`-- ends the connections of ${named(change.role)}, which ${why}`);
    }
    if (runIn !== statements[index - 1]?.runIn) {
      lines.unshift(runIn === undefined ? "-- on the server" : `-- in database ${named(runIn)}`);
    }
    return lines;
  });
}
