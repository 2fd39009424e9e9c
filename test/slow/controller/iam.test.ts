import { IAM } from "@aws-sdk/client-iam";
import { startMoto } from "../../../tools/moto";
import { eventually, useController } from "../../support/controller";
import { allows, instanceNamed } from "../../support/iam";
import { lunar, value } from "../../support/manifests";

jest.setTimeout(600_000);

const { install, apply, running, reaches, remove, service, entry, exists, forceRemove } =
  useController();
const credentials = { accessKeyId: "made-up", secretAccessKey: "made-up" };
let moto;
let iam;

beforeAll(async () => {
  moto = await startMoto();
  iam = new IAM({ endpoint: moto.url, region: "us-east-1", credentials });
}, 900_000);
afterAll(() => moto?.stop());

async function attached() {
  const { AttachedPolicies } = await iam.listAttachedRolePolicies({ RoleName: "developers" });
  return Promise.all(
    AttachedPolicies.map(async ({ PolicyArn }) => {
      const { DefaultVersionId: VersionId } = (await iam.getPolicy({ PolicyArn })).Policy;
      const { PolicyVersion } = await iam.getPolicyVersion({ PolicyArn, VersionId });
      return decodeURIComponent(PolicyVersion.Document);
    }),
  );
}

const lets = (documents, name, more = {}) =>
  allows(documents, {
    session: `${name}@example.com`,
    login: `iam_developer_${name.replace(".", "_")}`,
    instance: instanceNamed("main"),
    ...more,
  });
const person = (name, more = {}) =>
  lunar("PostgreSQLUser", name, { name, read: [entry("orders", more)] }, "a");

test("people's policies follow their resources, and never overflow", async () => {
  const start = await install(
    {
      aws: {
        accountId: "123456789012",
        region: "us-east-1",
        domain: "example.com",
        loginRoles: ["developers"],
        policyPath: "/postgres/",
      },
    },
    {
      AWS_ENDPOINT_URL: moto.url,
      NODE_NO_WARNINGS: "1",
      AWS_ACCESS_KEY_ID: "made-up",
      AWS_SECRET_ACCESS_KEY: "made-up",
    },
  );
  let controller = await start();
  const kim = person("kim.lee");
  await apply(kim);
  await running(service("orders"));
  await reaches("Failed", kim, /IAM: .*developers/);
  await iam.createRole({ RoleName: "developers", AssumeRolePolicyDocument: "{}" });
  await reaches("Running", kim);
  expect(lets(await attached(), "kim.lee")).toBe(true);
  expect(lets(await attached(), "kim.lee", { session: "sam@example.com" })).toBe(false);

  const wild = lunar("PostgreSQLUser", "wild", { name: "*", read: [entry("orders")] }, "a");
  await apply(wild);
  await reaches("Invalid", wild, /cannot be the name of an AWS session/);

  // More changes than a policy has versions.
  for (const day of [1, 2, 3, 4, 5, 6]) {
    const [start, stop] = ["10", "14"].map((hour) => `2099-01-0${day}T${hour}:00:00Z`);
    await running(person("sam", { start, stop }));
    const documents = await attached();
    const at = (time) => lets(documents, "sam", { time });
    expect([at("2099-01-01T09:00:00Z"), at(start), at(stop)]).toEqual([false, true, false]);
  }

  const crowd = Array.from({ length: 40 }, (_, index) => person(`person${index}`));
  await running(crowd);
  let documents = await attached();
  expect(documents.length).toBeGreaterThan(1);
  expect([kim, ...crowd].filter(({ spec }) => !lets(documents, spec.name))).toEqual([]);

  // Across a restart, one with a fault keeps what it had, and one that went loses it.
  await controller.stop();
  await apply(person("kim.lee", { host: value("unknown.invalid") }));
  await forceRemove(crowd[0]);
  controller = await start();
  await eventually(async () => expect(lets(await attached(), "person0")).toBe(false));
  await reaches("Failed", kim, /neither a configured server/);
  const spare = (await iam.listPolicies({ Scope: "Local" })).Policies.find(({ PolicyName }) =>
    PolicyName.endsWith("-1"),
  );
  const byHand = { GroupName: "by-hand", PolicyArn: spare.Arn };
  await iam.createGroup({ GroupName: "by-hand" });
  await iam.attachGroupPolicy(byHand);
  await remove(...crowd);
  // A surplus policy that someone else attached stays, with nobody in it.
  documents = await attached();
  expect(documents).toHaveLength(2);
  expect(crowd.filter(({ spec }) => lets(documents, spec.name))).toEqual([]);
  await iam.detachGroupPolicy(byHand);
  await remove(person("sam"));
  documents = await attached();
  expect(documents).toHaveLength(1);
  expect([lets(documents, "kim.lee"), lets(documents, "person1")]).toEqual([true, false]);

  await remove(kim);
  expect(lets(await attached(), "kim.lee")).toBe(false);
  expect(await exists("iam_developer_kim_lee")).toBe(false);
  expect((await iam.listPolicies({ Scope: "Local" })).Policies).toMatchObject([
    { PolicyName: "postgres-controller-users-0", Path: "/postgres/" },
  ]);
  expect(await controller.stop()).toBe(0);
});
