import { randomUUID } from "node:crypto";
import * as fs from "node:fs";
import * as path from "node:path";
import { version } from "@pulumi/kubernetes/package.json";
import { startApiServer } from "../../tools/kubernetes/api-server";
import { createClient } from "../../tools/kubernetes/client";

export interface KubernetesObject {
  apiVersion: string;
  kind: string;
  /** The namespace defaults to `default`. */
  metadata: { name: string; namespace?: string; [field: string]: unknown };
  [field: string]: unknown;
}

/** The API server as one user sees it. A refusal is an error with the HTTP `status`. */
export interface ClusterLogin {
  url: string;
  token: string;
  ca: string;
  /** The path of a kubeconfig for this user. */
  kubeconfig: string;
  /** `PATCH` is a merge patch. */
  request(method: string, route: string, body?: unknown): Promise<unknown>;
  /** Server-side apply, which refuses an unknown field. */
  apply(object: KubernetesObject): Promise<KubernetesObject>;
  patch(object: KubernetesObject, mergePatch: object): Promise<KubernetesObject>;
  get(object: KubernetesObject): Promise<KubernetesObject | undefined>;
  remove(object: KubernetesObject): Promise<unknown>;
}

/**
 * A real kube-apiserver and etcd, as their admin. Nothing else of a cluster runs: no pod starts,
 * no garbage is collected, and a deleted namespace stays. Give each test a namespace of its own.
 */
export interface TestCluster extends ClusterLogin {
  /** Logs in with a token of a ServiceAccount that exists. It may do what RBAC grants it. */
  asServiceAccount(namespace: string, name: string): Promise<ClusterLogin>;
  /** Kills the API server, and with it every watch. etcd keeps the objects until `resume`. */
  pause(): Promise<void>;
  resume(): Promise<void>;
  stop(): Promise<void>;
}

function loginOf({ url, token, ca }, directory): ClusterLogin {
  const kubeconfig = path.join(directory, `${randomUUID()}.kubeconfig`);
  const cluster = { server: url, "certificate-authority-data": Buffer.from(ca).toString("base64") };
  const config = {
    apiVersion: "v1",
    kind: "Config",
    clusters: [{ name: "test", cluster }],
    users: [{ name: "test", user: { token } }],
    contexts: [{ name: "test", context: { cluster: "test", user: "test" } }],
    "current-context": "test",
  };
  fs.writeFileSync(kubeconfig, JSON.stringify(config));
  return { url, token, ca, kubeconfig, ...createClient({ url, token, ca }) };
}

async function startCluster(): Promise<TestCluster> {
  const { admin, directory, ...control } = await startApiServer();
  const login = loginOf(admin, directory);
  return {
    ...login,
    ...control,
    async asServiceAccount(namespace, name) {
      const route = `/api/v1/namespaces/${namespace}/serviceaccounts/${name}/token`;
      const { status } = await login.request("POST", route, { spec: {} });
      return loginOf({ ...admin, token: status.token }, directory);
    },
  };
}

// The first use builds both programs.
const START_TIMEOUT_MS = 30 * 60_000;

/** A cluster for the enclosing file or `describe`. It is empty until the first hook has run. */
export function useCluster(): TestCluster {
  const cluster: Partial<TestCluster> = {};
  beforeAll(async () => {
    Object.assign(cluster, await startCluster());
  }, START_TIMEOUT_MS);
  afterAll(() => cluster.stop?.());
  return cluster as TestCluster;
}

/** For `createStack`: a stand-in for the Kubernetes plugin, which passes objects to this cluster. */
export function onCluster({ kubeconfig }: ClusterLogin) {
  const executable = path.join(__dirname, "kubernetes-stand-in.js");
  return {
    plugins: [{ name: "kubernetes", version, executable }],
    env: { KUBECONFIG: kubeconfig },
  };
}
