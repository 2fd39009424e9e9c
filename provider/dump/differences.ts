import { rolesOf, type Change } from "../plan/change";
import { transientClaim, type Claim } from "../plan/claim";
import { plan } from "../plan/plan";
import { scopeOf } from "../plan/scope";
import { parseDeclaration } from "../spec/declaration";
import { faultsError } from "../spec/faults";
import { LEVELS } from "../spec/levels";
import { serviceOwner, serviceRole } from "../spec/service";
import type { SpecKind } from "../spec/spec";
import { named } from "../util/messages";
import type { Dumped } from "./dumped";
import type { DumpedResource } from "./resource";

/** A change that a program would make, and the resources that cause it. */
export interface PendingChange {
  readonly change: Change;
  readonly resources: readonly DumpedResource[];
}

/** The plain resources that a resource stands for: several, if it is a `ServiceDatabase`. */
function plainResourcesOf({ type, name, args, service }: DumpedResource): [SpecKind, object][] {
  if (type !== "ServiceDatabase") return [[type, type === "Grant" ? args : { name, ...args }]];
  if (!service) return [];
  const { user: _user, password: _password, ...database } = args;
  const { adopt } = args;
  const own: [SpecKind, object] = ["Database", { ...database, name, owner: service.user }];
  return [
    ["User", { ...serviceOwner(service), adopt }],
    ...(service.shared ? [] : [own]),
    ...LEVELS.map((level): [SpecKind, object] => [
      "CustomRole",
      { ...serviceRole(service, level), adopt },
    ]),
  ];
}

function claimsOf(resource: DumpedResource, index: number): Claim[] {
  return plainResourcesOf(resource).map(([kind, args], part) => {
    const { value, faults } = parseDeclaration(kind, JSON.parse(JSON.stringify(args)));
    if (faults) throw faultsError(`${kind} ${named(resource.name)} cannot be dumped. It`, faults);
    return transientClaim({ id: `${index}.${part}`, source: resource.name, stack: "" }, value.spec);
  });
}

/** What the program's second `up` would change, since the first adopts and revokes nothing. */
export function differencesOf(
  resources: readonly DumpedResource[],
  dumped: Dumped,
): PendingChange[] {
  const claims = resources.flatMap(claimsOf);
  const dumper = dumped.catalog.roles.get(dumped.catalog.admin);
  // A login that is no admin cannot tell what the real admin may do, so it plans as a superuser.
  const admin = dumper?.createRole || dumper?.superuser ? dumper.name : dumped.catalog.bootstrap;
  const changes: Change[] = [];
  plan(
    { ...dumped, catalog: { ...dumped.catalog, admin }, claims, opaque: [] },
    { scope: scopeOf(claims), allows: (change) => changes.push(change) > 0 },
  );
  return changes
    .filter((change) => change.type !== "endConnections" && !rolesOf(change).includes(admin))
    .map((change) => ({
      change,
      resources: change.cause.claims.flatMap((id) => resources[parseInt(id, 10)] ?? []),
    }));
}
