import type * as k8s from "@pulumi/kubernetes";
import { requirePeer } from "../require-peer";

/** The Kubernetes SDK, loaded on first use: `Manifests` often needs neither it nor its plugin. */
export function kubernetes(): typeof k8s {
  requirePeer("@pulumi/kubernetes", 4);
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- constructors cannot await
  return require("@pulumi/kubernetes") as typeof k8s;
}
