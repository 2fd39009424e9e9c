import * as fs from "node:fs";
import * as path from "node:path";
import { Client } from "pg";
import { checkout } from "../../tools/checkout";
import { run } from "../../tools/run";

const demo = (...args) => run("npm", ["run", "--silent", "demo", "--", ...args], { cwd: checkout });

async function expectGone(output) {
  const [, host, port] = /running on ([\d.]+):(\d+)/.exec(output);
  await expect(
    new Client({ host, port: Number(port), user: "nobody" }).connect(),
  ).rejects.toMatchObject({
    code: "ECONNREFUSED",
  });
}

test("the demo tells its story in 80 columns, and leaves no server behind", async () => {
  const output = await demo();

  expect(output).toContain('CREATE DATABASE "orders"');
  expect(output).toMatch(/alice +orders_read +yes +yes +no +no\n/);
  expect(output).toMatch(/REVOKE DELETE ON .* FROM "alice";/);
  expect(output).toContain("1 login gains access. Hazards: unbounded-write.");
  expect(output).not.toMatch(/warning|SCRAM-SHA-256\$/i);
  expect(output.split("\n").filter((line) => line.length > 80)).toEqual([]);
  await expectGone(output);
}, 900_000);

test("with --keep, the commands that it prints work", async () => {
  const output = await demo("--keep");
  const cwd = /^ {2}cd '(.*)'$/m.exec(output)[1];
  const shell = (command) => run("sh", ["-c", command], { cwd });

  try {
    const program = path.join(cwd, /^Edit (\S+)/m.exec(output)[1]);
    fs.appendFileSync(program, 'new pg.CustomRole("added");\n');
    expect(await shell("./pulumi preview")).toContain('CREATE ROLE "added"');
    await shell("./pulumi up --yes --skip-preview");
    const psql = /^ {2}(psql .*)$/m.exec(output)[1];
    expect(await shell(`${psql} -XAtc "SELECT user, 'added'::regrole"`)).toBe("orders|added\n");
  } finally {
    await shell("./stop");
  }

  expect(fs.existsSync(cwd)).toBe(false);
  await expectGone(output);
}, 900_000);

test("an unknown option starts nothing", async () => {
  await expect(demo("--kep")).rejects.toThrow('There is no option "--kep".');
});
