import { useCluster } from "../support/kubernetes";

const cluster = useCluster();
const rbac = "rbac.authorization.k8s.io/v1";
const metadata = { name: "app" };

test("a service account may do what RBAC grants it and no more, across a restart", async () => {
  const settings = { apiVersion: "v1", kind: "ConfigMap", metadata, data: { a: "b" } };
  await cluster.apply(settings);
  await cluster.apply({ apiVersion: "v1", kind: "ServiceAccount", metadata });
  const rules = [{ apiGroups: [""], resources: ["configmaps"], verbs: ["get"] }];
  await cluster.apply({ apiVersion: rbac, kind: "Role", metadata, rules });
  await cluster.apply({
    apiVersion: rbac,
    kind: "RoleBinding",
    metadata,
    roleRef: { kind: "Role", name: "app" },
    subjects: [{ kind: "ServiceAccount", name: "app" }],
  });
  const app = await cluster.asServiceAccount("default", "app");

  await cluster.pause();
  await expect(cluster.get(settings)).rejects.toThrow("ECONNREFUSED");
  await cluster.resume();

  expect(await app.get(settings)).toMatchObject({ data: { a: "b" } });
  await expect(app.remove(settings)).rejects.toMatchObject({ status: 403 });
}, 300_000);
