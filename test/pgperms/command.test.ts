import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { runCli } from "../support/cli";
import { useServer } from "../support/postgres";

const server = useServer();
const cwd = mkdtempSync(join(tmpdir(), "pgperms-"));
afterAll(() => rmSync(cwd, { recursive: true }));
const write = (name, text) => writeFileSync(join(cwd, name), text, { mode: 0o600 });
const pgperms = (args, options = {}) => runCli(["pgperms", ...args], { cwd, ...options });
const FILE =
  "roles:\n  kim: { password: hunter2 }\ndatabases: [postgres, shop]\nschemas: [shop.sales]";

test("has pgperms' flags, plan lines and exit codes", async () => {
  const { host, port, user, password } = server.admin;
  const flags = ["-h", host, "-P", String(port), "-d", "postgres"];
  write("pgperms.yaml", FILE);
  expect(await pgperms([...flags, "-U", user, "-W"], { input: `${password}\n` })).toEqual({
    code: 9,
    stdout: `/*                          */ CREATE ROLE "kim" LOGIN PASSWORD '<hidden>'
/*                          */ CREATE DATABASE "shop" TEMPLATE "template1"
/*                     shop */ CREATE SCHEMA "sales" AUTHORIZATION "admin"
`,
    stderr: "Password: \n",
  });

  write(".pgpass", `*:*:*:${user}:${password}\n`);
  const byPgpass = await pgperms([...flags, `--user=${user}`, "--apply"], { env: { HOME: cwd } });
  expect(byPgpass).toEqual({ code: 0, stdout: "", stderr: "" });

  const { env } = server;
  const dumped = await pgperms(["--dump"], { env });
  expect(dumped).toMatchObject({ code: 0, stdout: expect.stringContaining("- shop.sales") });
  write("dumped.yaml", dumped.stdout);
  expect(await pgperms(["-c", "dumped.yaml"], { env })).toEqual({
    code: 0,
    stdout: "",
    stderr: "",
  });

  write("boss.yaml", "roles: { boss: { superuser: true } }");
  expect(await pgperms(["--config", "boss.yaml", "--apply"], { env })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^error: boss.yaml:1:10: roles.boss: Cannot run `CREATE ROLE/),
  });
});

test("explains a fault before it connects", async () => {
  write("pgperms.yaml", FILE);
  expect(await pgperms([])).toMatchObject({ code: 1, stderr: expect.stringContaining("--host") });
  expect(await pgperms(["-c", "none.yaml"])).toEqual({
    code: 1,
    stdout: "",
    stderr: "error: none.yaml: does not exist.\n",
  });
  expect((await pgperms(["--version"])).stdout).toMatch(/^pgaccess \d/);
});

test("validate takes pgperms files, and shows no password", async () => {
  write("pgperms.yaml", FILE);
  const valid = await runCli(["validate", "pgperms.yaml", "--json"], { cwd });
  expect(valid.code).toBe(0);
  expect(JSON.parse(valid.stdout).specs.map(({ spec }) => spec.name)).toEqual([
    "kim",
    "postgres",
    "shop",
  ]);
  expect(valid.stdout).not.toContain("hunter2");
  write("pgperms.yaml", FILE.replace("schemas", "shemas"));
  expect(await runCli(["validate", "pgperms.yaml"], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(
      'pgperms.yaml:4:1: shemas: is not a known key. Did you mean "schemas"?',
    ),
  });
});

test("the entry point exports four functions, and does not load Pulumi", () => {
  const script = `console.log(Object.keys(require("pulumi-pgaccess/pgperms")).sort().join(),
    Object.keys(require.cache).some((file) => file.includes("@pulumi")))`;
  const printed = execFileSync(process.execPath, ["-e", script], { cwd: join(__dirname, "../..") });
  expect(String(printed)).toBe("apply,dump,plan,validate false\n");
});
