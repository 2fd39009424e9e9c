import { describesServer } from "../provider/manifests/kinds";
import { isDefined, unique } from "../provider/util/collections";
import { someOf } from "../provider/util/messages";
import type { DesiredResource, DesiredResources } from "./desired-resources";
import type { ManagedServer } from "./managed-server";
import type { ResourceProblem } from "./parsed-resources";
import type { Servers } from "./servers";

/** How a resource stands on all its servers. With nothing pending or wrong, it is done. */
export interface StateOnServers {
  readonly problems: readonly ResourceProblem[];
  readonly isPending: boolean;
  readonly servers: readonly string[];
  /** Addresses at which it has claims, and for which the controller no longer has credentials. */
  readonly abandoned: readonly string[];
}

function stateOn(
  resource: DesiredResource,
  server: ManagedServer,
): Pick<StateOnServers, "problems" | "isPending"> {
  const { entry, error, keeper } = server;
  const { address } = entry;
  if (error !== undefined) return { problems: [{ message: error, address }], isPending: false };
  const outcome = keeper.outcomes.get(resource.id);
  if (outcome?.version !== resource.version) return { problems: [], isPending: true };
  const problems = outcome.problems.map((problem) => ({ ...problem, address }));
  return { problems, isPending: outcome.hasLeftovers };
}

function overdueOn({ id }: DesiredResource, { entry, overdue }: ManagedServer): ResourceProblem[] {
  const stop = overdue.stops.get(id);
  if (stop === undefined) return [];
  const { address } = entry;
  const message = `Access that should have ended at ${new Date(stop).toISOString()} is not known to be revoked on ${address}. The controller keeps trying, and its log has the cause.`;
  return [{ message, address }];
}

/** A server's credentials cannot be deleted while they are needed to remove what is on it. */
function stillInUse(
  resource: DesiredResource,
  resources: DesiredResources,
  servers: Servers,
): ResourceProblem[] {
  const address = servers.get(resource.id)?.entry.address ?? resource.status.host ?? "";
  const isSpare = servers
    .at(address, resource.namespace)
    .some(({ entry }) => entry.id !== resource.id && !resources.get(entry.id)?.isDeleted);
  const users = [...resources.values()].filter(
    (other) =>
      other.namespace === resource.namespace &&
      (other.claims.some(({ target }) => target.id === resource.id) ||
        (!isSpare && servers.addressesOf(other).includes(address))),
  );
  if (users.length === 0) return [];
  const names = someOf(users.map(({ kind, name }) => `${kind} ${name}`));
  return [{ message: `Its server still has ${names}. It goes once they are deleted or moved.` }];
}

export function stateOf(
  resource: DesiredResource,
  resources: DesiredResources,
  servers: Servers,
): StateOnServers {
  const { id, namespace, isDeleted } = resource;
  if (isDeleted && describesServer(resource)) {
    const problems = stillInUse(resource, resources, servers);
    return { problems, isPending: false, servers: [], abandoned: [] };
  }
  const addresses = servers.addressesOf(resource);
  const unknown = addresses.filter((address) => servers.at(address, namespace).length === 0);
  const faulty =
    unknown.length === 0
      ? []
      : [...resources.values()].filter(
          (it) => it.namespace === namespace && describesServer(it) && !it.describes,
        );
  const stranded = faulty.slice(0, 1).flatMap(({ kind, name }) =>
    unknown.map((address) => ({
      address,
      message: `Its claims on ${address} cannot be reached while ${kind} ${name} has an error.`,
    })),
  );
  const involved = unique([
    ...servers.targetsOf(resource),
    ...addresses.map((address) => servers.at(address, namespace)[0]),
    resource.describes && servers.get(id),
  ]).filter(isDefined);
  const states = involved.map((server) => stateOn(resource, server));
  const abandoned = stranded.length > 0 ? [] : unknown;
  return {
    problems: [
      ...involved.flatMap((server) => overdueOn(resource, server)),
      ...(isDeleted ? [] : resource.problems),
      ...states.flatMap(({ problems }) => problems),
      ...stranded,
    ],
    isPending: states.some(({ isPending }) => isPending),
    servers: addresses.filter((address) => !abandoned.includes(address)),
    abandoned,
  };
}
