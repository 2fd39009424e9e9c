import { mkdtempSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { parse } from "yaml";
import { validate } from "../../pgperms";
import { readDocuments } from "../../provider/files/read-file";
import { pgpermsFileOf } from "../../provider/pgperms/file";
import { planLine } from "../../provider/pgperms/report";
import { specsOfFile } from "../../provider/pgperms/specs";
import { parseTarget, targetText } from "../../provider/pgperms/targets";

const folder = mkdtempSync(join(tmpdir(), "pgperms-"));
const file = join(folder, "pgperms.yaml");
afterAll(() => rmSync(folder, { recursive: true }));

function read(content: string | Buffer) {
  writeFileSync(file, content);
  const parsed = pgpermsFileOf(readDocuments(file), file);
  const passwords = [...parsed.roles].map(([role, { password }]) => [role, password]);
  return { specs: specsOfFile(parsed).map(({ spec }) => spec), passwords };
}

const CLEAN = `roles:
  "no":
    login: false
    connectionlimit: 3
  "007":
    login: false
    connectionlimit: 3
  zoë:
    member_of: ["no", "007"]
    validuntil: "2038-01-01T00:00:00Z"
    password: "0123"
databases: [shop]
schemas: [shop.sales]
table_privileges:
  - roles: ["no"]
    privileges: [SELECT, INSERT]
    grantable: true
    tables: [shop.sales.*]
`;
const SHARED = "\n    login: false\n    connectionlimit: 3";
const anchored = CLEAN.replace('"no":', '"no": &group');
const utf16 = Buffer.from(`\ufeff${CLEAN}`, "utf16le");

describe("a file as people save it means the same as a clean one", () => {
  test.each<[string, string | Buffer]>([
    ["a byte-order mark", `\ufeff${CLEAN}`],
    ["UTF-16LE", utf16],
    ["UTF-16BE", Buffer.from(utf16).swap16()],
    ["UTF-16 with no mark", Buffer.from(CLEAN, "utf16le")],
    ["CRLF", CLEAN.replaceAll("\n", "\r\n")],
    ["comments", `# access\n${CLEAN.replaceAll("\n", " # why\n")}`],
    ["an anchor", anchored.replace(`"007":${SHARED}`, '"007": *group')],
    ["a merge key", anchored.replace(`"007":${SHARED}`, '"007":\n    <<: *group')],
    ["empty documents", `---\n---\n# nothing\n---\n${CLEAN}---\n`],
    ["a List", JSON.stringify({ kind: "List", items: [parse(CLEAN)] })],
    ["JSON", JSON.stringify(parse(CLEAN), null, "\t")],
    ["lower-case privileges", CLEAN.replace("SELECT, INSERT", "select, Insert")],
    ["quoted booleans", CLEAN.replace(/(false|true)/g, '"$1"')],
    ["YAML 1.1's booleans", CLEAN.replaceAll("false", "no").replace("true", "Yes")],
    ["quoted numbers", CLEAN.replaceAll(": 3", ': "3"')],
    ["roles named no and 007, unquoted", CLEAN.replace(/"(no|007)"/g, "$1")],
    ["a password that looks like a number", CLEAN.replace('"0123"', "0123")],
    ["valid_until", CLEAN.replace(/validuntil: .*/, 'valid_until: "2038-01-01 00:00:00"')],
    ["a bare date", CLEAN.replace(/validuntil: .*/, "validuntil: 2038-01-01")],
    ["an offset", CLEAN.replace(/validuntil: .*/, "validuntil: 2038-01-01 01:00:00+01")],
    ["needless quotes in a target", CLEAN.replace("[shop.sales.*]", `['"shop"."sales".*']`)],
    ["keys with no value", `${CLEAN}tombstoned_roles:\nschema_privileges:\nmanage_all_roles:\n`],
  ])("%s", (_, content) => {
    expect(content).not.toEqual(CLEAN);
    expect(read(content)).toEqual(read(CLEAN));
  });

  test("the clean one", () => {
    const { specs, passwords } = read(CLEAN);
    expect(specs).toEqual(
      expect.arrayContaining([
        expect.objectContaining({ name: "no", login: false, connectionLimit: 3 }),
        expect.objectContaining({ name: "007", login: false }),
        expect.objectContaining({
          name: "zoë",
          login: true,
          validUntil: "2038-01-01T00:00:00.000Z",
        }),
        expect.objectContaining({ role: "no", table: "*", privileges: ["SELECT", "INSERT"] }),
      ]),
    );
    expect(passwords).toContainEqual(["zoë", "0123"]);
  });

  test.each(['" a b "', "1e3", "true", "0x10", "'null'"])(
    "the password %s stays as it is",
    (text) => {
      const { passwords } = read(`roles:\n  __proto__:\n    password: ${text}`);
      expect(passwords).toEqual([["__proto__", text.replace(/["']/g, "")]]);
    },
  );
});

const SHOP = "databases: [shop]\nschemas: [shop.sales]\n";
const entry = (section, fields) => `${SHOP}${section}_privileges:\n  - { roles: [kim], ${fields} }`;
const onTable = (target) => entry("table", `privileges: [SELECT], tables: ['${target}']`);
const bomb = Array.from({ length: 9 }, (_, n) => `a${n + 1}: &a${n + 1} [${`*a${n}, `.repeat(9)}]`);

test.each([
  ["", /^text: is empty/],
  ["databases: [a]\n---\ndatabases: [b]", /^text:3:1: a second document/],
  ["role: {}", /^text:1:1: role: is not a known key. Did you mean "roles"/],
  ["roles: [kim]", /^text:1:1: roles: must map/],
  ["roles:\n  kim:\n  kim:", /^text:3:3: the key "kim" stands twice/],
  ["roles:\n  pg_kim:", /^text:2:3: roles.pg_kim: PostgreSQL reserves/],
  ["roles:\n  kim: { logn: true }", /^text:2:10: roles.kim.logn: .*"login"/],
  ["roles:\n  kim: { login: maybe }", /roles.kim.login: must be true or false/],
  ["roles:\n  kim: { connectionlimit: 010 }", /^text:2:10: .*octal/],
  ["roles:\n  kim: { validuntil: 01/02/2038 }", /validuntil: .*not a timestamp/],
  ["roles:\n  kim: { validuntil: 2038-01-01, valid_until: 2038-01-01 }", /Keep one/],
  ["roles:\n  kim:\n    password: #hunter2", /^text:3:5: a value that starts with "#"/],
  ["roles:\n  kim: { password: SCRAM-SHA-256$hunter2 }", /password: starts like a SCRAM/],
  ["roles:\n  kim: { password:hunter2 }", /roles.kim.password:…: is not a known key/],
  ["roles:\n  kim: { password: [hunter2] }", /password: must be text/],
  ["roles: { kim: }\ntombstoned_roles: [kim]", /roles.kim: .*tombstoned_roles too/],
  ["manage_all_roles: true", /would drop every role/],
  ["databases: [a, a]", /databases\[1\]: "a" stands twice/],
  ["databases: [a]\ntombstoned_databases: [a]", /in databases too/],
  ["schemas: [shop.sales]", /database "shop" is not in databases/],
  [`${SHOP}tombstoned_schemas: [shop.sales]`, /in schemas too/],
  [onTable("shop.orders"), /^text:4:.*not of the form database.schema.table/],
  [onTable("shop.sales.a.b"), /not of the form/],
  [onTable("shop.*.orders"), /only a name can stand/],
  [onTable("shop.hr.staff"), /schema "hr" of "shop" is not in schemas/],
  [onTable("mall.sales.*"), /database "mall" is not in databases/],
  [onTable(`shop.sales.${"é".repeat(32)}`), /more than 63 bytes/],
  [entry("table", "privileges: [SELCT], tables: [shop.sales.*]"), /Did you mean "SELECT"/],
  [entry("table", "privileges: [SELECT]"), /has no targets. Add tables/],
  [entry("table", "tables: [shop.sales.*]"), /privileges: is missing/],
  [entry("large_object", "privileges: [SELECT], large_objects: [shop.x]"), /number of a large/],
  [entry("default", "privileges: [SELECT], tables: [shop.sales.*]"), /creators: is missing/],
  [
    entry("default", "privileges: [SELECT], creators: [a], tables: [shop.sales.t]"),
    /database.\*.\*/,
  ],
  [onTable("shop.sales.*").replace("[kim]", "[PUBLIC], grantable: true"), /no grant option/],
  [`roles: ${"[".repeat(100)}`, /more than 64 levels/],
  [`a0: &a0 x\n${bomb.join("\n")}`, /aliases stand for more than/],
])("refuses fault %#", (text, expected) => {
  const { errors } = validate({ text });
  expect(errors).toEqual([expect.stringMatching(expected)]);
  expect(errors[0]).not.toContain("hunter2");
});

test("refuses a file past the limit, and one that is not there", () => {
  writeFileSync(file, "");
  truncateSync(file, 50_000_001);
  expect(validate({ file }).errors).toEqual([`${file}: is larger than 50 MB. Split it.`]);
  expect(validate({ file: `${file}x` }).errors).toEqual([`${file}x: does not exist.`]);
});

test("warns of a tombstone that can do nothing", () => {
  expect(validate({ text: "tombstoned_schemas: [shop.old]" })).toEqual({
    errors: [],
    warnings: [expect.stringContaining("so the schema is not dropped")],
  });
});

test("any name survives being written as a target", () => {
  const name = fc.string({ unit: fc.constantFrom(...'aA."*( \né'), minLength: 1, maxLength: 5 });
  fc.assert(
    fc.property(fc.record({ database: name, schema: name, table: name, name }), (target) => {
      expect(parseTarget(targetText(target, "column"), "column")).toEqual({ ...target });
      const { database } = target;
      expect(parseTarget(targetText({ database }, "database"), "database")).toEqual({ database });
    }),
  );
});

test("no database's name can end the comment of a plan line", () => {
  expect(planLine({ database: "a*/ b /*/\nc", sql: "X" })).toBe(
    `/* ${"a* / b / * /\\u{a}c".padStart(24)} */ X`,
  );
});
