import type { PermissionAnswer, WhoCanAnswer } from "../../provider/inspect/answers";
import { privilegesText, viaText } from "../../provider/inspect/wording";
import { canonicalPrivilege } from "../../provider/spec/grant";
import { someOf } from "../../provider/util/messages";
import { printJson, printNote, printTable } from "../output";
import { printNotes, timeText, whyText, type QuestionOptions } from "./print";

const MOST_TARGETS = 3;

const yesOrNo = (value: boolean): string => (value ? "yes" : "no");

export function printWhoCan(
  answer: WhoCanAnswer,
  privilege: string,
  { json }: QuestionOptions,
): void {
  printNotes(answer);
  if (json) printJson(answer.roles);
  else if (answer.roles.length === 0) printNote("Nobody can.");
  else {
    // The table does not repeat the privilege that was asked about.
    const asked = privilegesText([canonicalPrivilege(privilege)]);
    const rows = answer.roles.flatMap(({ role, login, paths }) =>
      paths.map((path) => {
        const targets = path.gives.map((it) =>
          it.startsWith(asked) ? it.slice(asked.length) : it,
        );
        const on = someOf(targets, MOST_TARGETS);
        return [role, yesOrNo(login), viaText(path), on, timeText(path.until), whyText(path)];
      }),
    );
    printTable(["role", "login", "via", "on", "until", "why"], rows);
  }
}

export function printPermission(answer: PermissionAnswer, { json }: QuestionOptions): void {
  printNotes(answer);
  if (json) printJson(answer.roles);
  else if (answer.roles.length === 0) printNote("No role has this permission.");
  else {
    printTable(
      ["role", "login", "via", "until", "why"],
      answer.roles.map((it) => [
        it.role,
        yesOrNo(it.login),
        viaText(it),
        timeText(it.until),
        whyText(it),
      ]),
    );
  }
}
