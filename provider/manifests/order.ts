import { listedNames } from "../spec/fields";
import { partsOf, subjectType } from "../spec/kinds";
import type { Spec } from "../spec/spec";
import { entryOf, keyOf, unique } from "../util/collections";
import type { Unordered } from "./conflicts";
import type { TranslatedResource } from "./translation";

type Prerequisite = [kind: "role" | "database" | "service" | "namespace", name: string | undefined];

function namespaceOf(spec: Spec): Prerequisite {
  return ["namespace", "namespace" in spec ? spec.namespace : undefined];
}

function provided(spec: Spec): Prerequisite[] {
  const { subject, serves } = partsOf(spec);
  const own: Prerequisite = [subjectType(spec), subject];
  // A service's last role comes after all its other resources.
  if (serves?.level !== "owningWrite") return [own];
  return [own, ["service", serves.database], namespaceOf(spec)];
}

function needed(spec: Spec): Prerequisite[] {
  const { roles, grants, entries } = partsOf(spec);
  const databases = grants.flatMap(({ database }) => listedNames(database));

  return [
    ...Object.values(roles).flatMap((names) => names.map((name): Prerequisite => ["role", name])),
    ...databases.map((name): Prerequisite => ["database", name]),
    ...entries.map(({ entry: { database } }): Prerequisite =>
      database === undefined ? namespaceOf(spec) : ["service", database],
    ),
  ];
}

/** The resources, each after those that it names. `onCycle` hears of each that names itself. */
export function inOrder(
  resources: readonly Unordered[],
  onCycle: (resource: Unordered) => void,
): TranslatedResource[] {
  const providers = new Map<string, Unordered[]>();
  const providersOf = ({ target }: Unordered, what: Prerequisite): Unordered[] =>
    entryOf(providers, keyOf(target.address, ...what), () => []);
  for (const it of resources) {
    for (const what of provided(it.declaration.spec)) providersOf(it, what).push(it);
  }
  const ordered = new Map<Unordered, TranslatedResource>();
  const open: Unordered[] = [];

  function visit(resource: Unordered): void {
    if (ordered.has(resource)) return;
    if (open.includes(resource)) {
      open.slice(open.indexOf(resource)).forEach(onCycle);
      return;
    }
    open.push(resource);
    const earlier = needed(resource.declaration.spec).flatMap((it) => providersOf(resource, it));
    earlier.forEach(visit);
    open.pop();
    ordered.set(resource, { ...resource, dependsOn: unique(earlier.map(({ key }) => key)) });
  }

  resources.forEach(visit);
  return [...ordered.values()];
}
