import { isDeepStrictEqual } from "node:util";
import { personRole } from "../../provider/manifests/lunar-people";
import type { IamLogin } from "../../provider/manifests/status";
import { groupBy } from "../../provider/util/collections";
import { named } from "../../provider/util/messages";
import { isAllowed } from "../allow-list";
import type { ControllerSettings } from "../settings";
import { windowsAhead } from "./people";

/** What one resource asks of IAM. */
export interface LoginRequest {
  readonly id: string;
  readonly namespace: string;
  readonly login: IamLogin;
  /** The policies already have this resource's windows for this person. */
  readonly isEstablished: boolean;
}

/**
 * A person's statements hold on every instance, so a namespace with a server of its own could widen
 * them for all. Under isolation, the person therefore belongs to the first namespace that had them.
 *
 * Returns the other namespaces' resources, which the policies must ignore, each with an error if
 * that costs it anything.
 */
export function foreignRequests(
  requests: readonly LoginRequest[],
  { isolation, translation }: ControllerSettings,
): Map<string, string | undefined> {
  const foreign = new Map<string, string | undefined>();
  if (!isolation) return foreign;
  for (const [name, all] of groupBy(requests, ({ login }) => login.name)) {
    const role = personRole(name, translation);
    const mayShare = ({ namespace }: LoginRequest): boolean =>
      isAllowed(isolation.role, namespace, role);
    const established = all.filter(({ isEstablished }) => isEstablished);
    // A namespace that the allow-list lets share the person owns them only if no other asks.
    const candidates = established.length > 0 ? established : all;
    const owner = (candidates.find((it) => !mayShare(it)) ?? candidates[0])?.namespace ?? "";
    const accepted = all.filter((it) => it.namespace === owner || mayShare(it));
    const logins = accepted.map(({ login }) => login);
    for (const { id, namespace, login } of all.filter((it) => !accepted.includes(it))) {
      const widens = !isDeepStrictEqual(windowsAhead([...logins, login]), windowsAhead(logins));
      const error =
        `${named(name)} is a person of namespace ${named(owner)}, and this would let them log in at other times. ` +
        `The controller's operator can allow it with --allow-role ${namespace}/${role}.`;
      foreign.set(id, widens ? error : undefined);
    }
  }
  return foreign;
}
