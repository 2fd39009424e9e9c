import { unique } from "../util/collections";
import { counted } from "../util/messages";
import type { AccessReport, Row } from "./report";
import { statementCount } from "./scripts";

function whoChanges(rows: readonly Row[], login: boolean): string | undefined {
  const count = (change: Row["change"]): number =>
    unique(rows.flatMap((it) => (it.change === change && it.login === login ? it.roles : [])))
      .length;
  const [gaining, losing] = [count("gain"), count("loss")];
  const noun = login ? "login" : "role";
  const gains = `${counted(gaining, noun)} ${gaining === 1 ? "gains" : "gain"} access`;
  const loses = losing === 1 ? "loses" : "lose";
  if (losing === 0) return gaining === 0 ? undefined : gains;
  return gaining === 0
    ? `${counted(losing, noun)} ${loses} access`
    : `${gains} and ${losing} ${loses} some`;
}

/** One line. It never says that nothing changes while something is unknown. */
export function summaryLine({ servers, hazards, later }: Omit<AccessReport, "summary">): string {
  const rows = servers.flatMap(({ changes }) => changes).filter(({ incidental }) => !incidental);
  const describe = (drift: boolean): string | undefined => {
    const own = rows.filter((row) => row.drift === drift);
    return whoChanges(own, true) ?? whoChanges(own, false);
  };
  const names = unique(hazards.map(({ name }) => name));
  const statements = statementCount(servers.flatMap(({ sql }) => sql));
  const repairs = statementCount(servers.flatMap(({ driftSql }) => driftSql));
  const drift = describe(true);

  let main = describe(false);
  if (names.includes("unknown"))
    main = main ? `${main}, as far as is known` : "What changes is not fully known";
  else if (later.length > 0) main ??= "No access changes today";
  else if (repairs > 0) main ??= "The program changes no access";
  main ??=
    statements > 0
      ? `${counted(statements, "statement")}, and no access changes`
      : "No access changes";
  return [
    `${main}.`,
    ...(later.length > 0 ? [`${counted(later.length, "change")} for later.`] : []),
    ...(repairs > 0 ? [drift ? `As drift is repaired, ${drift}.` : "Drift is repaired."] : []),
    ...(names.length > 0 ? [`Hazards: ${names.join(", ")}.`] : []),
  ].join(" ");
}
