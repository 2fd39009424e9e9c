import { PUBLIC } from "../spec/fields";
import { groupsOf, keyOf, sortedBy, unique, type NonEmpty } from "../util/collections";
import { describeItems, listNames, timeOf, type TextStyle } from "./phrases";
import type { AccessReport, Row } from "./report";
import { commonStart } from "./rows";

export const COLUMNS = ["Who", "Change", "What", "Where", "Until", "Why"] as const;

export type Column = (typeof COLUMNS)[number];

/** One row of the table, with the lines of text in each of its cells. */
export interface Line extends Readonly<Record<Column, readonly string[]>> {
  readonly change: Row["change"];
}

const EXACT: TextStyle = { name: JSON.stringify, text: String, mostNames: Infinity };

/** Leaves out a role without login if a login's row leads through it, and so says the same. */
function worthShowing(changes: readonly Row[]): Row[] {
  const rows = changes.filter(({ incidental }) => !incidental);
  const keyOfRole = (row: Row, role: string): string =>
    keyOf(row.change, row.drift, row.database, role);
  const passed = new Set(
    rows.flatMap((row) => (row.login ? row.via.map((it) => keyOfRole(row, it)) : [])),
  );
  return rows
    .map((row) =>
      row.login
        ? row
        : { ...row, roles: row.roles.filter((it) => !passed.has(keyOfRole(row, it))) },
    )
    .filter(({ roles, login, via }) => roles.length > 0 && (login || via[0] !== PUBLIC));
}

function whoOf(
  { roles, login, setRole }: Row,
  path: readonly string[],
  style: TextStyle,
): string[] {
  const [first] = path;
  const label = (role: string): string => (role === PUBLIC ? "PUBLIC" : style.name(role));
  const names = `${login ? "" : roles.length > 1 ? "roles " : "role "}${listNames(roles, style)}`;
  const isCrowd = roles.length > 2 && login;
  const isTeam = isCrowd && first !== undefined && first !== PUBLIC;
  const crowd = isTeam ? `${roles.length} members of ${label(first)}` : `${roles.length} logins`;
  const rest = isTeam ? path.slice(1) : path;
  return [
    isCrowd ? `${crowd}: ${names}` : names,
    ...(rest.length > 0 ? [`through ${rest.map(label).join(" → ")}`] : []),
    ...(setRole === undefined ? [] : [`after SET ROLE ${label(setRole)}`]),
  ];
}

function lineOf(rows: NonEmpty<Row>, server: string | undefined, style: TextStyle): Line {
  const [first] = rows;
  const { change, until, reasons, items } = first;
  const databases = unique(rows.flatMap(({ database }) => database ?? []));
  const listed = listNames(databases, style);
  const where = databases.length > 3 ? `${databases.length} databases: ${listed}` : listed;
  return {
    change,
    Who: whoOf(first, rows.map(({ via }) => via).reduce(commonStart), style),
    Change: [change === "gain" ? "gains" : "loses"],
    What: describeItems(items, style, rows.length === 1),
    Where: [
      databases.length > 0 ? where : "the server",
      ...(server === undefined ? [] : [`on ${style.name(server)}`]),
    ],
    Until: change === "loss" ? [] : [until === undefined ? "no end" : timeOf(until)],
    Why: reasons.map((reason) => `${change === "loss" ? "was: " : ""}${style.text(reason)}`),
  };
}

/** The table of a report's own changes, or of its drift. Rows that differ only in database merge. */
export function linesOf({ servers }: AccessReport, drift: boolean): ((style: TextStyle) => Line)[] {
  return servers.flatMap(({ server, changes }) => {
    const rows = worthShowing(changes).filter((row) => row.drift === drift);
    const alike = groupsOf(rows, (row) => {
      const what = describeItems(row.items, EXACT, false);
      const { change, roles, login, setRole, until, reasons } = row;
      const isOnServer = row.database === undefined;
      return JSON.stringify([change, roles, login, setRole, until, reasons, isOnServer, what]);
    });
    return sortedBy(alike, ([{ change, login, roles }]) => keyOf(!login, change, roles[0])).map(
      (same) => (style: TextStyle) => lineOf(same, servers.length > 1 ? server : undefined, style),
    );
  });
}
