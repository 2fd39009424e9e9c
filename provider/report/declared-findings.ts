import { declaredAccessOf, type DeclaredAccess } from "../access/declared-access";
import { PUBLIC } from "../spec/fields";
import type { Spec } from "../spec/spec";
import { named, someOf } from "../util/messages";
import { timeOf } from "./phrases";
import type { Findings, Hazard } from "./report";

/** The specs of the resources that change, before and after. */
export interface Declared {
  readonly olds: readonly Spec[];
  readonly news: readonly Spec[];
}

/** The entries of some specs that have not ended. */
function currentEntries(specs: readonly Spec[], now: number): DeclaredAccess[] {
  return specs
    .flatMap((spec) => declaredAccessOf(spec))
    .filter(({ stop }) => stop === undefined || Date.parse(stop) > now);
}

function isComing({ start }: DeclaredAccess, now: number): boolean {
  return start !== undefined && Date.parse(start) > now;
}

function without(
  entries: readonly DeclaredAccess[],
  others: readonly DeclaredAccess[],
): DeclaredAccess[] {
  const keyWithWindow = ({ key, start, stop }: DeclaredAccess): string => [key, start, stop].join();
  const known = new Set(others.map(keyWithWindow));
  return entries.filter((it) => !known.has(keyWithWindow(it)));
}

function describeEnd({ stop }: DeclaredAccess): string {
  return stop === undefined ? "with no end" : `until ${timeOf(stop)}`;
}

function describeWindow(entry: DeclaredAccess): string {
  return `from ${timeOf(entry.start ?? "")} ${describeEnd(entry)}`;
}

function hazardsOf(entry: DeclaredAccess, olds: readonly DeclaredAccess[]): Hazard[] {
  const { role, what, level, stop, key } = entry;
  if (role === PUBLIC) {
    return [{ name: "public-grant", subject: role, message: `Every role gets ${what}.` }];
  }
  const wasUnbounded = olds.some((it) => it.key === key && it.stop === undefined);
  if (!level || level === "read" || stop !== undefined || wasUnbounded) return [];
  const message = `${named(role)} gets ${what} with no stop.`;
  return [{ name: "unbounded-write", subject: role, message }];
}

function publicConnects({ olds, news }: Declared): Hazard[] {
  const opened = (specs: readonly Spec[]): string[] =>
    specs.flatMap((it) => ("publicConnect" in it && it.publicConnect ? [it.name] : []));
  return opened(news)
    .filter((name) => !opened(olds).includes(name))
    .map((subject) => {
      const message = `Every role gets CONNECT on database ${named(subject)}.`;
      return { name: "public-grant", subject, message };
    });
}

/** What the specs alone show, with no catalog. `membersOf` gives the logins that are in a role. */
export function declaredFindings(
  declared: Declared,
  now: number,
  membersOf: (role: string) => readonly string[],
): Findings {
  const olds = currentEntries(declared.olds, now);
  const news = currentEntries(declared.news, now);
  const [added, removed] = [without(news, olds), without(olds, news)];
  const who = ({ role }: DeclaredAccess): string => {
    const members = membersOf(role).map(named);
    if (role === PUBLIC) return "PUBLIC";
    return members.length === 0
      ? named(role)
      : `${named(role)}, and through it ${someOf(members)},`;
  };
  const why = ({ reason }: DeclaredAccess): string =>
    reason === undefined ? "." : `: ${named(reason)}.`;

  const opening = added.flatMap((it) => {
    if (isComing(it, now)) return [`${who(it)} gets ${it.what} ${describeWindow(it)}${why(it)}`];
    const old = removed.find((other) => other.key === it.key && !isComing(other, now));
    if (!old || old.stop === it.stop) return [];
    return [
      `${who(it)} keeps ${it.what} ${describeEnd(it)}, and no longer ${describeEnd(old)}${why(it)}`,
    ];
  });
  const cancelled = removed
    .filter((it) => isComing(it, now))
    .map((it) => `${who(it)} no longer gets ${it.what} ${describeWindow(it)}.`);
  return {
    hazards: [...added.flatMap((it) => hazardsOf(it, olds)), ...publicConnects(declared)],
    later: [...opening, ...cancelled],
    notes: [],
  };
}
