import { groupBy, unique } from "../../util/collections";
import { counted, named, someOf } from "../../util/messages";
import { databaseOf, rolesOf, type Change } from "../change";
import { scriptOf } from "./describe";
import type { Statement } from "./statement";

/** A plan that creates a role or a database, with all that merely sets it up folded into a line. */
export interface Summary {
  readonly line: string;
  /** What is not folded: above all, whatever takes something away. */
  readonly rest: readonly Statement[];
}

/** It only adds, or it sets up the thing that is created. */
function isFolded({ change, phase }: Statement, creation: Change): boolean {
  switch (change.type) {
    case "grant":
    case "join":
    case "createSchema":
    case "createExtension":
      return true;
    case "databaseOwner":
    case "limitConnections":
      return change.database === databaseOf(creation);
    case "setting":
      return change.role === undefined
        ? change.database === databaseOf(creation)
        : rolesOf(creation).includes(change.role);
    default:
      return phase === "closeNewDatabases";
  }
}

/** A heading, and the item that a change adds under it. */
function phraseOf(change: Change, role: string | undefined): [heading: string, items: string[]] {
  switch (change.type) {
    case "grant": {
      if (change.role !== role) return ["grants to", [named(change.role)]];
      const where = change.database === undefined ? "the server" : named(change.database);
      return [`in ${where}:`, [...change.privileges]];
    }
    case "join":
      return change.member === role
        ? ["member of", [named(change.role)]]
        : ["members", [named(change.member)]];
    case "databaseOwner":
      return ["owner", [named(change.owner)]];
    case "createSchema":
      return ["schemas", [named(change.schema)]];
    case "createExtension":
      return ["extensions", [named(change.extension)]];
    case "revoke":
      return ["closed to", ["PUBLIC"]];
    case "limitConnections":
      return ["sets", ["a connection limit"]];
    default:
      return ["sets", [change.type === "setting" ? named(change.name) : change.type]];
  }
}

const MOST_ITEMS = 8;

/** None if the plan creates no role or database. */
export function summaryOf(statements: readonly Statement[]): Summary | undefined {
  const creation = statements.find(({ change }) =>
    ["createRole", "createDatabase"].includes(change.type),
  );
  if (!creation) return undefined;
  const folded = new Set(statements.filter((it) => isFolded(it, creation.change)));
  const [role] = rolesOf(creation.change);
  const phrases = [...folded].map(({ change }) => phraseOf(change, role));
  const parts = [...groupBy(phrases, ([heading]) => heading)].map(
    ([heading, all]) =>
      `${heading} ${someOf(unique(all.flatMap(([, items]) => items)), MOST_ITEMS)}`,
  );
  const more = `-- and ${counted(folded.size, "statement")}: ${someOf(parts, MOST_ITEMS, "; ")}`;
  return {
    line: [...scriptOf([creation]), ...(folded.size > 0 ? [more] : [])].join(" "),
    rest: statements.filter((it) => it !== creation && !folded.has(it)),
  };
}
