import { parse } from "yaml";
import { apply, dump, plan } from "../../pgperms";
import { useServer, type TestServer } from "../support/postgres";
import { fillRandomly, randomOf } from "../support/random-server";
import { rawCatalog } from "../support/raw-catalog";
import { trueAccess } from "../support/true-access";

const quote = (name) => `"${name.replaceAll('"', '""')}"`;

/** The kinds that `fillRandomly` lacks. With `roles`, grants on them too. */
async function addOtherKinds(server: TestServer, seed: number, roles: string[] = []) {
  const { chance, pick } = randomOf(seed);
  const client = await server.connect(server.superuser.user, server.superuser.password, "db0");
  await client.query("SET allow_in_place_tablespaces = on");
  await client.query("CREATE TABLESPACE \"Fast.1\" LOCATION ''");
  await client.query(`CREATE FOREIGN DATA WRAPPER w; CREATE SERVER "far.away" FOREIGN DATA WRAPPER w;
    SELECT lo_create(4242); CREATE TABLE app."*" (id int) PARTITION BY RANGE (id);
    CREATE PROCEDURE app."P.1"(app.e, text[]) LANGUAGE sql AS ''`);
  if (roles.length === 0) return;
  const role = () => quote(pick(roles));
  const grants = [
    "USAGE ON FOREIGN DATA WRAPPER w",
    'USAGE ON FOREIGN SERVER "far.away"',
    "SELECT ON LARGE OBJECT 4242",
    'CREATE ON TABLESPACE "Fast.1"',
    "USAGE ON LANGUAGE plpgsql",
    'INSERT ON app."*"',
    'EXECUTE ON PROCEDURE app."P.1"',
    "EXECUTE ON FUNCTION pg_ls_dir(text)",
    ...(server.version >= 15 ? ["SET ON PARAMETER log_statement"] : []),
  ].map((what) => `GRANT ${what} TO ${role()} ${chance(0.4) ? "WITH GRANT OPTION" : ""}`);
  const defaults = [
    `GRANT SELECT, UPDATE ON TABLES TO r0, r1 WITH GRANT OPTION`,
    `IN SCHEMA app GRANT USAGE ON SEQUENCES TO r0, r1, PUBLIC`,
    `GRANT USAGE ON SCHEMAS TO r0, r1`,
    "REVOKE EXECUTE ON ROUTINES FROM PUBLIC",
    ...(server.version >= 18 ? ["GRANT SELECT ON LARGE OBJECTS TO r0, r1"] : []),
  ].map((what) => `ALTER DEFAULT PRIVILEGES FOR ROLE ${role()} ${what}`);
  const others = [
    "REVOKE USAGE ON LANGUAGE sql FROM PUBLIC",
    "ALTER ROLE r1 CREATEDB CONNECTION LIMIT 7 VALID UNTIL '2038-01-02 03:04:05+02'",
    "CREATE ROLE no ADMIN r2",
  ];
  await client.query([...grants, ...defaults, ...others].join(";"));
}

/** The server, with the GRANTs and REVOKEs of `fillRandomly` left out: owners and bare objects. */
function withoutGrants(server: TestServer): TestServer {
  const isBare = (statement) =>
    !/^(GRANT|REVOKE)/.test(statement) || statement.includes('TO "admin"');
  const sql = (text, database) => server.sql(text.split(";\n").filter(isBare).join(";"), database);
  return { ...server, sql } as TestServer;
}

/** A column is listed once it has a grant, even one to its owner. The catalogs cover columns. */
async function accessOf(server: TestServer, database: string, roles: string[]) {
  return (await trueAccess(server, database, roles)).filter((line) => !line.includes("| column |"));
}

describe.each([
  [18, [1, 2, 3]],
  [14, [4, 5]],
])("on PostgreSQL %i", (version, seeds) => {
  const first = useServer({ version });
  const second = useServer({ version });

  test.each(seeds)("a dump is in sync, and gives a bare twin the same (seed %i)", async (seed) => {
    const { roles, databases } = await fillRandomly(first, seed, { ownersRevoke: false });
    await addOtherKinds(first, seed, roles);
    await fillRandomly(withoutGrants(second), seed, { ownersRevoke: false });
    await addOtherKinds(second, seed);
    const before = await rawCatalog(first);
    expect(await rawCatalog(second)).not.toEqual(before);

    const { text } = await dump({ server: first.admin });
    const unused = Object.entries(parse(text)).filter(
      ([, value]) => Object.keys(value).length === 0,
    );
    expect(unused.map(([key]) => key)).toEqual(version < 15 ? ["parameter_privileges"] : []);
    const settled = { statements: [], errors: [], warnings: [], inSync: true };
    expect(await apply({ text, server: first.admin })).toEqual(settled);
    expect(await plan({ text, server: first.superuser })).toEqual(settled);
    expect(await rawCatalog(first)).toEqual(before);

    // Some of the objects are a superuser's.
    await apply({ text, server: second.superuser });
    expect(await plan({ text, server: second.admin })).toEqual(settled);
    expect(await rawCatalog(second)).toEqual(before);
    for (const database of databases) {
      expect(await accessOf(second, database, roles)).toEqual(
        await accessOf(first, database, roles),
      );
    }
  });

  test("an admin that is no superuser carries a dump over too", async () => {
    const options = { ownersRevoke: false, superusers: false, predefined: false };
    await fillRandomly(first, 6, options);
    await fillRandomly(withoutGrants(second), 6, options);
    // On 14, schema public is a superuser's.
    for (const server of [first, second]) {
      for (const name of ["db0", "db1"]) await server.sql("ALTER SCHEMA public OWNER TO r0", name);
    }
    const { text } = await dump({ server: first.admin });
    expect((await apply({ text, server: second.admin })).warnings).toEqual([]);
    expect(await rawCatalog(second)).toEqual(await rawCatalog(first));
  });
});
