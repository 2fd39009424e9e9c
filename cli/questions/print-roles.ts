import type {
  AbsentRole,
  AccessPath,
  AccessWindow,
  DatabaseAccess,
  ExistingRole,
  Provenance,
  RoleMembership,
  ShowAnswer,
} from "../../provider/inspect/answers";
import { viaText } from "../../provider/inspect/wording";
import { DEFAULT_ATTRIBUTES } from "../../provider/plan/catalog";
import { attributesSql } from "../../provider/plan/sql/role-sql";
import { printJson, printLines } from "../output";
import { printNotes, timeText, whyText, type QuestionOptions } from "./print";

const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);
const spaced = (...parts: (string | false | null)[]): string => parts.filter(Boolean).join("  ");

function section(title: string, lines: readonly string[]): string[] {
  return lines.length > 0 ? [`${title}:`, ...indented(lines)] : [];
}

/** Whether it can log in, and the attributes that are not the default. */
function attributesText({ attributes: { validUntil, ...rest } }: ExistingRole): string {
  const shown = Object.entries(rest).filter(
    ([key, value]) => key === "login" || value !== DEFAULT_ATTRIBUTES[key as keyof typeof rest],
  );
  const expiry = validUntil === "infinity" ? [] : [`VALID UNTIL ${timeText(validUntil)}`];
  return [...attributesSql(Object.fromEntries(shown)), ...expiry].join(", ");
}

function termsText(terms: Provenance): string {
  return spaced(terms.until && `until ${timeText(terms.until)}`, whyText(terms));
}

function membershipLine(it: RoleMembership): string {
  const options = [it.inherit && "INHERIT", it.set && "SET", it.admin && "ADMIN"].filter(Boolean);
  const how = options.length > 0 && `[${options.join(", ")}]`;
  return spaced(it.role, how, !it.direct && `via ${viaText(it)}`, termsText(it));
}

function pathLines(path: AccessPath): string[] {
  return [spaced(viaText(path), termsText(path)), ...indented(path.gives)];
}

function databaseLines({ database, level, until, paths }: DatabaseAccess): string[] {
  const end = until === null ? "" : ` until ${timeText(until)}`;
  return [`${database}: ${level}${end}`, ...indented(paths.flatMap(pathLines))];
}

function windowLine({ state, access, start, stop, reason }: AccessWindow): string {
  const from = start && `from ${timeText(start)}`;
  return spaced(`${state}: ${access}`, from, stop && `until ${timeText(stop)}`, reason);
}

function roleLines(role: ExistingRole | AbsentRole): string[] {
  const declarers = role.declaredBy.join(", ");
  if (!role.exists) {
    return [`${role.role} does not exist${declarers && `, though ${declarers} declares it`}`];
  }
  const otherwise = role.status === "unknown" ? "unknown" : "nobody";
  return [
    role.role,
    ...indented([
      `attributes: ${attributesText(role)}`,
      `declared by: ${declarers || otherwise}`,
      ...section("member of", role.memberOf.map(membershipLine)),
      ...section("members", role.members.map(membershipLine)),
      ...section("databases", role.databases.flatMap(databaseLines)),
      ...section("on the server", role.onServer.flatMap(pathLines)),
      ...section("windows", role.windows.map(windowLine)),
    ]),
  ];
}

export function printRoles(answer: ShowAnswer, { json }: QuestionOptions): void {
  printNotes(answer);
  if (json) printJson(answer.roles);
  else
    printLines(answer.roles.flatMap((role, at) => [...(at > 0 ? [""] : []), ...roleLines(role)]));
}
