import { execFileSync } from "node:child_process";
import * as path from "node:path";
import { useStacks } from "../support/engine";
import { changesOf, refused, succeeded } from "../support/engine-checks";
import { onCluster, useCluster } from "../support/kubernetes";
import { configMap, secret } from "../support/manifests";
import { useServer } from "../support/postgres";

jest.setTimeout(600_000);

const server = useServer();
const cluster = useCluster();
const createStack = useStacks();

async function stackOf(program) {
  const stack = await createStack({ program, ...onCluster(cluster) });
  await stack.setConfig("pgaccess:servers", { default: server.admin }, { secret: true });
  return stack;
}

const deploymentOf = (name) =>
  cluster.get({ apiVersion: "apps/v1", kind: "Deployment", metadata: { name } });

async function dataOf(name) {
  const { data } = await cluster.get(secret(name, {}));
  return Object.fromEntries(
    Object.entries(data).map(([key, text]) => [key, Buffer.from(text, "base64").toString()]),
  );
}

/** The variables that a pod of this Deployment would get. */
const podEnv = ({ spec }) => dataOf(spec.template.spec.containers[0].envFrom[0].secretRef.name);

/** Who a program is that has these variables and no others. */
function loginWith(env, ...args) {
  const options = { env: { PATH: process.env.PATH, ...env }, encoding: "utf8", stdio: "pipe" };
  return execFileSync(
    "psql",
    ["-XAtwc", "SELECT current_user, current_database()", ...args],
    options,
  ).trim();
}

test("the example's application connects by its Secret alone, and a rotation rolls it", async () => {
  const stack = await stackOf("examples/kubernetes/index.ts");
  const missing = await stack.preview();
  expect(missing.ok).toBe(false);
  expect(missing.output).toContain("'default/billing-db' does not exist");

  await cluster.apply(secret("billing-db", {}));
  expect((await stack.preview()).output).toContain(
    '"billing-db" in namespace "default" has no data',
  );

  const billing = secret("billing-db", { password: "billing's own" });
  // As `kubectl apply` leaves it.
  billing.metadata.annotations = {
    "kubectl.kubernetes.io/last-applied-configuration": JSON.stringify(billing),
  };
  await cluster.apply(billing);
  const { output } = await succeeded(stack.preview());
  expect(output).toContain('CREATE DATABASE "billing"');

  const { outputs } = await succeeded(stack.up());
  const before = await deploymentOf(outputs.deployment);
  const env = await podEnv(before);
  expect(loginWith(env)).toBe("orders|orders");
  expect(loginWith({}, env.DATABASE_URL)).toBe("orders|orders");
  expect(await server.as("billing", "billing's own", "billing", "SELECT current_schema")).toEqual([
    { current_schema: "billing" },
  ]);
  const state = JSON.stringify(await stack.exportState());
  for (const password of [env.PGPASSWORD, "billing's own", server.admin.password]) {
    expect(state + output).not.toContain(password);
    expect(state).not.toContain(Buffer.from(password).toString("base64"));
  }
  await succeeded(stack.preview({ expectNoChanges: true }));

  await stack.setConfig("passwordVersion", "2");
  await succeeded(stack.up());
  const after = await deploymentOf(outputs.deployment);
  expect(after.metadata).toMatchObject({ uid: before.metadata.uid, generation: 2 });
  expect(loginWith(await podEnv(after))).toBe("orders|orders");
  expect(() => loginWith(env)).toThrow("password authentication failed");
  expect(await cluster.get(secret(outputs.secretName, {}))).toBeUndefined();

  await succeeded(stack.destroy());
  expect(await deploymentOf(outputs.deployment)).toBeUndefined();
  expect(await cluster.get(billing)).toBeDefined();
});

test("a Secret of a fixed name rolls its Deployment and never deletes it; values come from the cluster", async () => {
  await cluster.apply(secret("login", { password: "first password" }));
  await cluster.apply(configMap("where", { host: server.host }));
  const program = `
    import * as k8s from "@pulumi/kubernetes";
    import * as pulumi from "@pulumi/pulumi";
    import * as pg from "pulumi-pgaccess";
    import { DatabaseSecret, valueFrom } from "pulumi-pgaccess/kubernetes";

    export const host = valueFrom({ configMapKeyRef: { name: "where", key: "host" } });
    export const password = valueFrom({ secretKeyRef: { name: "login", key: "password" } });
    const user = new pg.User("app", { password });
    const secret = new DatabaseSecret("app", { user, database: "postgres", name: "app-db" });
    const token = new pg.User("token", { grantRoles: ["rds_iam"] });
    new DatabaseSecret("token", { user: token, database: "postgres", name: "token-db" });
    const labels = { app: "fixed" };
    new k8s.apps.v1.Deployment("fixed", {
      metadata: { name: "fixed" },
      spec: {
        selector: { matchLabels: labels },
        template: {
          metadata: { labels, annotations: secret.podAnnotations },
          spec: { containers: [{ name: "app", image: "app", envFrom: [secret.envFrom] }] },
        },
      },
    });`;
  const stack = await stackOf(program);
  await succeeded(stack.up());
  const before = await deploymentOf("fixed");
  expect(loginWith(await podEnv(before))).toBe("app|postgres");
  expect(await dataOf("token-db")).toMatchObject({
    PGUSER: "token",
    DATABASE_URL: expect.stringContaining("//token@"),
  });
  expect(await dataOf("token-db")).not.toHaveProperty("PGPASSWORD");
  expect(JSON.parse(await stack.pulumi("stack", "output", "--json"))).toEqual({
    host: server.host,
    password: "[secret]",
  });
  await succeeded(stack.preview({ expectNoChanges: true }));

  await cluster.apply(secret("login", { password: "second password" }));
  const planned = await succeeded(stack.preview());
  expect(planned.steps.filter(({ name }) => name === "fixed").map(({ op }) => op)).toEqual([
    "update",
  ]);
  await succeeded(stack.up());
  const after = await deploymentOf("fixed");
  expect(after.metadata).toMatchObject({ uid: before.metadata.uid, generation: 2 });
  expect((await podEnv(after)).PGPASSWORD).toBe("second password");
  expect(loginWith(await podEnv(after))).toBe("app|postgres");
});

describe("a fault that shows only once a value is read ends an inline program", () => {
  const imports = `
    import * as pulumi from "@pulumi/pulumi";
    import * as pg from "pulumi-pgaccess";
    import { Controller, Manifests, valueFrom } from "pulumi-pgaccess/kubernetes";`;
  const noKey = 'Secret "billing-db" in namespace "default" has no key "password". It has: "pass".';

  beforeAll(() => cluster.apply(secret("billing-db", { pass: "a password" })));

  test.each([
    [
      "valueFrom",
      `const password = valueFrom({ secretKeyRef: { name: "billing-db", key: "password" } });
       const first = new pg.User("first", { password });`,
      noKey,
    ],
    [
      "valueFrom, twice on one Secret",
      `const read = () => valueFrom({ secretKeyRef: { name: "billing-db", key: "password" } });
       new pg.User("other", { password: read() });
       const first = new pg.User("first", { password: read() });`,
      noKey,
    ],
    [
      "Manifests",
      `const { resources } = new Manifests("access", {
         files: ${JSON.stringify(path.resolve("examples/kubernetes/manifests/billing.yaml"))},
         servers: { "db.example.com": "default" },
       });
       const first = new pg.User("first", {}, { dependsOn: resources });`,
      noKey,
    ],
    [
      "Controller",
      `const replicas = pulumi.output(-1);
       const first = new Controller("c", { image: "c", namespace: "default", crds: false, replicas });`,
      "replicas: must be 0 or more.",
    ],
  ])("%s", async (_name, first, message) => {
    const stack = await stackOf(`${imports} ${first}
      new pg.User("second", {}, { dependsOn: [first] });`);
    const printed = await refused(stack.preview());
    expect(printed).toContain(message);
    expect(printed).not.toContain("Duplicate resource URN");
  });

  test("and deletes nothing, even with --continue-on-error", async () => {
    const stack = await stackOf(`${imports} new pg.User("kept");`);
    await succeeded(stack.up());
    stack.setProgram(`${imports}
      const password = valueFrom({ secretKeyRef: { name: "billing-db", key: "password" } });
      new pg.User("second", {}, { dependsOn: [new pg.User("kept", { password })] });`);
    const run = stack.up({ continueOnError: true });
    expect(await refused(run)).toContain(noKey);
    expect(changesOf(await run)).toEqual(["read Secret Secret/default/billing-db"]);
  });
});
