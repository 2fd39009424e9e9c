import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import { Command } from "commander";
import { addControllerOptions } from "../../cli/controller/options";
import { settingsOfFlags } from "../../cli/controller/settings";
import { documentsOf } from "../../controller/iam/documents";
import { peopleOf } from "../../controller/iam/people";
import { runCli } from "../support/cli";

const read = (flags, env = {}) =>
  settingsOfFlags(addControllerOptions(new Command()).parse(flags, { from: "user" }).opts(), env);
const AWS = [
  "--aws-account-id=123456789012",
  "--aws-region=cn-north-1",
  "--aws-domain=example.com",
];

test("it takes the flags of lunarway's controller", () => {
  const settings = read([
    "--host-credentials=a.example.com=admin:p:w,b.example.com:6432=root:x=sslmode=require",
    "--user-roles=rds_iam,developers",
    "--all-databases-enabled-read=true",
    "--all-databases-enabled-write=false",
    "--extended-write-enabled",
    "--leader-elect",
    "--superuser-role-name=rds_superuser",
    "--global-extensions-to-install=",
    "--resync-period=1h30m",
    "--aws-login-role=one,two",
    ...AWS,
  ]);
  expect(settings).toMatchObject({
    servers: [
      { address: "a.example.com:5432", spec: { user: "admin", password: "p:w" } },
      { address: "b.example.com:6432", spec: { user: "root", sslMode: "require" } },
    ],
    translation: {
      userRoles: ["rds_iam", "developers"],
      allDatabasesEnabledRead: true,
      allDatabasesEnabledWrite: false,
      extendedWriteEnabled: true,
    },
    resyncMs: 5_400_000,
    aws: { loginRoles: ["one", "two"], target: { partition: "aws-cn" } },
  });
});

test.each([
  [["--host-credentials=db=admin:hunter2,oops"], /entry 2[^]*host=user:password/],
  [["--host-credentials=db=admin:hunter=hunter2"], /entry 1[^]*PGACCESS_SERVERS/],
  [["--host-credentials=db=a:hunter2,DB:5432=b:c"], /Two servers have the address db:5432/],
  [["--resync-period=30"], /--resync-period: "30" is not a time/],
  [["--allow-role=a/b"], /no effect without --isolate-namespaces/],
  [["--allow-extension=citext"], /no effect without --isolate-namespaces/],
  [["--isolate-namespaces", "--allow-extension="], /must be NAMESPACE\/NAME/],
  [["--isolate-namespaces", "--allow-database=orders"], /must be NAMESPACE\/NAME/],
  [["--global-extensions-to-install=citext"], /each PostgreSQLDatabase's extensions/],
  [["--namespaces="], /--namespaces is empty/],
  [["--controller-id=a/b"], /--controller-id: "a\/b" is not/],
  [["--aws-region=eu-west-1"], /--aws-account-id is missing/],
  [AWS.slice(0, 2), /--aws-domain is missing/],
  [[...AWS, "--aws-domain=*"], /--aws-domain: "\*" is not/],
  [[...AWS, "--user-role-prefix="], /IAM policy for any login/],
])("%j is refused", (flags, message) => {
  expect(() => read(flags)).toThrow(message);
  expect(() => read(flags)).not.toThrow(/hunter/);
});

test("it uses no kubeconfig that it was not given", async () => {
  const home = fs.mkdtempSync(path.join(os.tmpdir(), "pgaccess-home-"));
  const file = path.join(home, ".kube", "config");
  fs.mkdirSync(path.dirname(file));
  fs.writeFileSync(file, "token: [hunter2");
  // The client library is an ES module, which Node before 20.19 cannot require.
  const env = { HOME: home, KUBECONFIG: file, NODE_OPTIONS: "--no-experimental-require-module" };
  const [without, given] = await Promise.all([
    runCli(["controller"], { env }),
    runCli(["controller", "--kubeconfig", file], { env }),
  ]).finally(() => fs.rmSync(home, { recursive: true }));
  expect(without).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("No cluster is given"),
  });
  expect(given.stderr).toBe(`error: --kubeconfig: "${file}" cannot be read (not a kubeconfig).\n`);
});

test("past the quota the newest people are left out, and a closed window takes no room", () => {
  const settings = read([...AWS, "--aws-policy-quota=1"]);
  const logins = Array.from({ length: 50 }, (_, index) => ({
    name: `person${index}`,
    windows: [index === 0 ? { stop: "2001-01-01T00:00:00Z" } : {}],
  }));
  const { documents, leftOut } = documentsOf(
    peopleOf(logins, settings.aws, settings),
    settings.aws,
  );
  expect(documents).toHaveLength(1);
  expect(documents[0].length).toBeLessThanOrEqual(6144);
  expect(documents[0]).not.toContain("person0@");
  expect(documents[0]).toContain("person1@");
  expect(leftOut).toContain("person49");
});
