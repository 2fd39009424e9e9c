// `pgaccess controller`: turns its flags into settings, serves its probes, and runs the controller.

import { setMaxListeners } from "node:events";
import { ClusterController } from "../../controller/controller";
import { Api, type ApiObject } from "../../controller/kubernetes/api";
import { isDefined, unique } from "../../provider/util/collections";
import { log } from "../../provider/watch/log";
import { parseListenAddress, serveStatus } from "../../provider/watch/status-server";
import { untilSignalled } from "../signals";
import type { ControllerOptions } from "./options";
import { settingsOfFlags } from "./settings";

/** Unique to a cluster, so that two clusters on one server never take each other's claims for lost. */
async function clusterId(api: Api): Promise<string> {
  return (await api.send<ApiObject>("GET", "/api/v1/namespaces/kube-system")).metadata.uid;
}

export async function runController(options: ControllerOptions): Promise<void> {
  const settings = settingsOfFlags(options, process.env);
  // To lunarway's controller, "0" is no address.
  const addresses = unique([options.listen, options.metricsAddr, options.healthProbeBindAddress])
    .filter(isDefined)
    .filter((text) => text !== "0")
    .map(parseListenAddress);
  const api = await Api.open(options.kubeconfig);
  const controllerId = options.controllerId ?? (await clusterId(api));
  const controller = new ClusterController(api, { ...settings, controllerId });
  if (options.isolateNamespaces === undefined) {
    const message =
      "Namespaces are not isolated, so whoever can create a custom resource can read every database. " +
      "Add --isolate-namespaces, or --isolate-namespaces=false if that is intended.";
    log({ level: "warning", event: "not-isolated", message });
  }
  if (options.managerRoleName !== undefined) {
    const message = "--manager-role-name has no effect: the admin manages each role itself.";
    log({ level: "warning", event: "flag-ignored", message });
  }

  const probes = { "/healthz": () => controller.isHealthy, "/readyz": () => controller.isReady };
  const listeners = [];
  try {
    for (const address of addresses) {
      const listener = await serveStatus(address, () => controller.statuses, probes);
      listeners.push(listener);
      log({ level: "info", event: "listening", port: listener.address.port });
    }
    const servers = settings.servers.map(({ address }) => address);
    log({ level: "info", event: "controller-started", controllerId, servers });
    const stop = untilSignalled();
    setMaxListeners(0, stop);
    await controller.run(stop);
  } finally {
    for (const { close } of listeners) close();
  }
}
