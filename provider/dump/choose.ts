import type { Dependency } from "../plan/catalog";
import { databaseOf, rolesOf, type Change } from "../plan/change";
import { declares } from "../spec/kinds";
import { groupBy } from "../util/collections";
import { differencesOf, type PendingChange } from "./differences";
import { draft, styleKey, type Choices } from "./draft";
import type { Dumped } from "./dumped";
import { PLAIN, STYLES, type GrantStyle } from "./grants";
import { placesOf, type PlaceHoldings } from "./holdings";
import type { DumpedResource } from "./resource";
import { likelyServices } from "./services";

function adds({ type }: Change): boolean {
  return type === "grant" || type === "join";
}

/** For each role and database, the shortest style that adds nothing and leaves the least out. */
function bestStyles(
  dumped: Dumped,
  places: readonly PlaceHoldings[],
  choices: Choices,
): Choices["styles"] {
  const costs = STYLES.map((style) => {
    const resources = draft(dumped, places, { ...choices, styles: () => style });
    const changes = differencesOf(resources, dumped).map(({ change }) => change);
    return groupBy(changes, (change) => styleKey(rolesOf(change)[0] ?? "", databaseOf(change)));
  });
  return (key): GrantStyle => {
    const cost = costs.map((byKey) => {
      const changes = byKey.get(key) ?? [];
      return changes.some(adds) ? Infinity : changes.length;
    });
    const least = Math.min(...cost);
    return (least < Infinity ? STYLES[cost.indexOf(least)] : undefined) ?? PLAIN;
  };
}

/**
 * The next choices to try, when these would change something: first without the access entries that
 * cause a change, then without the services that do. Undefined if neither is a cause.
 */
function retreat(choices: Choices, differences: readonly PendingChange[]): Choices | undefined {
  const users = differences
    .filter(({ change }) => adds(change) || change.type === "reassign")
    .flatMap(({ change, resources }) =>
      resources.filter(
        (it) => it.type === "User" && (change.type !== "grant" || change.role !== it.name),
      ),
    )
    .map(({ name }) => name)
    .filter((name) => !choices.withoutEntries.has(name));
  if (users.length > 0)
    return { ...choices, withoutEntries: new Set([...choices.withoutEntries, ...users]) };
  const inexact = new Set(
    differences.flatMap(({ resources }) => resources.map((it) => it.service)),
  );
  const services = choices.services.filter((service) => !inexact.has(service));
  return services.length < choices.services.length ? { ...choices, services } : undefined;
}

/** Roles with privileges that were not read, which an exclusive role would lose. */
function rolesWithUnread({ catalog, roles }: Dumped): string[] {
  const isUnread = ({ type, database }: Dependency): boolean =>
    type === "privilege" && database !== undefined && !catalog.contents.has(database);
  return [...roles].filter((role) => catalog.dependencies.get(role)?.some(isUnread));
}

/**
 * The shortest program that changes nothing. A shorter form is kept only where the planner
 * finds nothing to do for it. `avoided` is what it would revoke if all its roles were exclusive.
 */
export function choose(dumped: Dumped): {
  resources: DumpedResource[];
  avoided: Change[];
  partlyRead: string[];
} {
  const places = placesOf(dumped);
  const partlyRead = rolesWithUnread(dumped);
  let choices: Choices = {
    services: likelyServices(dumped).filter(
      ({ user }) => !partlyRead.some((role) => role.startsWith(`${user}_read`)),
    ),
    styles: () => PLAIN,
    withoutEntries: new Set(),
    notExclusive: new Set(),
  };
  for (let next: Choices | undefined = choices; next && next.services.length > 0;) {
    next = retreat(choices, differencesOf(draft(dumped, places, choices), dumped));
    choices = next ?? choices;
  }
  choices = { ...choices, styles: bestStyles(dumped, places, choices) };
  const left = differencesOf(draft(dumped, places, choices), dumped);
  const holders = left.flatMap(({ resources }) =>
    resources.filter(({ type: kind }) => declares({ kind }) === "role").map(({ name }) => name),
  );
  const notExclusive = new Set([...partlyRead, ...holders]);
  return {
    resources: draft(dumped, places, { ...choices, notExclusive }),
    avoided: left.map(({ change }) => change),
    partlyRead,
  };
}
