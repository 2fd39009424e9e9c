const of =
  (apiVersion) =>
  (kind, name, spec, namespace = undefined) => ({
    apiVersion,
    kind,
    metadata: { name, ...(namespace && { namespace }) },
    spec,
  });

/** A custom resource of lunarway's controller, or of PostgRegent. */
export const lunar = of("postgresql.lunar.tech/v1alpha1");
export const regent = of("putnam120.postgregent/v1alpha1");

export const value = (text) => ({ value: text });
export const fromSecret = (name, key) => ({ valueFrom: { secretKeyRef: { name, key } } });
export const fromConfigMap = (name, key) => ({ valueFrom: { configMapKeyRef: { name, key } } });

export function secret(name, values, namespace = undefined) {
  const data = Object.entries(values).map(([key, text]) => [
    key,
    Buffer.from(text).toString("base64"),
  ]);
  const metadata = { name, ...(namespace && { namespace }) };
  return { apiVersion: "v1", kind: "Secret", metadata, data: Object.fromEntries(data) };
}

export function configMap(name, data, namespace = undefined) {
  return {
    apiVersion: "v1",
    kind: "ConfigMap",
    metadata: { name, ...(namespace && { namespace }) },
    data,
  };
}

/** A file in which the nth object stands on line 2n - 1. */
export const fileOf = (objects) => objects.map((object) => JSON.stringify(object)).join("\n---\n");
