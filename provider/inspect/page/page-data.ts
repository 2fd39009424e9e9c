import { PUBLIC } from "../../spec/fields";
import { entryOf } from "../../util/collections";
import { oneLine } from "../../util/messages";
import type { AccessPath, Matrix } from "../answers";

/** Stores each distinct value once, and gives its index. */
class ValueTable<Value> {
  readonly values: Value[] = [];
  private readonly indexes = new Map<string, number>();

  indexOf(key: string, make: () => Value): number {
    return entryOf(this.indexes, key, () => this.values.push(make()) - 1);
  }
}

/**
 * The matrix as the page's script reads it. Most of its text recurs in thousands of cells, so
 * cells hold indexes: into `texts`, and into `paths`, which leave out the login that they start at.
 */
export function pageData({ server, at, notes, databases, logins, windows }: Matrix): object {
  const texts = new ValueTable<string>();
  const paths = new ValueTable<unknown[]>();
  const text = (value: string): number => texts.indexOf(value, () => oneLine(value));
  const lists = new Map<readonly string[], number[]>();
  const pathIndex = (path: AccessPath, own: readonly string[]): number => {
    const { via, setRole, gives, status, reason, until, declaredBy, undeclaredSteps } = path;
    const row = [
      via.slice(1).map((role) => text(role === PUBLIC ? "PUBLIC" : role)),
      setRole === null ? -1 : via.indexOf(setRole) - 1,
      entryOf(lists, gives, () => gives.map(text)),
      status,
      reason === null ? -1 : text(reason),
      until,
      declaredBy.map((it) => (it === own[0] ? -1 : text(it))),
      undeclaredSteps.map(text),
    ];
    return paths.indexOf(row.join("|"), () => row);
  };
  const columns = new Map(databases.map(({ name }, index) => [name, index]));
  return {
    server,
    at,
    notes,
    databases: databases.map((it) => ({ ...it, name: oneLine(it.name) })),
    logins: logins.map(({ databases: reached, role, ...login }) => ({
      ...login,
      role: oneLine(role),
      cells: reached.map((cell) => [
        columns.get(cell.database),
        cell.level,
        cell.until,
        Number(cell.undeclared),
        cell.paths.map((path) => pathIndex(path, login.declaredBy)),
      ]),
    })),
    windows: windows.map((it) => ({
      ...it,
      role: oneLine(it.role),
      access: oneLine(it.access),
      reason: it.reason && oneLine(it.reason),
    })),
    texts: texts.values,
    paths: paths.values,
  };
}
