import { privilegesOf, type ObjectKind } from "../../provider/spec/object-kinds";
import { passwordOf } from "./access";
import type { TestServer } from "./postgres";

/** The same seed gives the same choices (mulberry32). */
export function randomOf(seed: number) {
  let state = seed;
  const next = () => {
    state = (state + 0x6d2b79f5) | 0;
    let bits = Math.imul(state ^ (state >>> 15), state | 1);
    bits ^= bits + Math.imul(bits ^ (bits >>> 7), bits | 61);
    return ((bits ^ (bits >>> 14)) >>> 0) / 2 ** 32;
  };
  const chance = (odds: number) => next() < odds;
  const pick = <Item>(items: readonly Item[]) => items[Math.floor(next() * items.length)];
  /** At least one. */
  const some = <Item>(items: readonly Item[], odds = 0.4) => {
    const chosen = items.filter(() => chance(odds));
    return chosen.length > 0 ? chosen : [pick(items)];
  };
  return { next, chance, pick, some };
}

export interface RandomServerOptions {
  /** Default 12. About half log in, with `passwordOf(role)`. */
  roles?: number;
  /** Default 2. Each has the schemas, and each schema the objects, of `RANDOM_OBJECTS`. */
  databases?: number;
  /** Some roles are superusers. Default true. */
  superusers?: boolean;
  /** Some roles join `pg_read_all_data` and its like. Default true. */
  predefined?: boolean;
  /** Some owners give up a privilege of their own. Default true. */
  ownersRevoke?: boolean;
  /** The admin administers each role that is no superuser, as if it had made it. Default true. */
  administered?: boolean;
}

export const RANDOM_OBJECTS = {
  schemas: ["public", "app", 'Odd "one"'],
  tables: ["t1", "t2", "T 3"],
  columns: ["id", "email"],
};

const quote = (name: string) => `"${name.replaceAll('"', '""')}"`;

/**
 * Fills a server, as the superuser, with a random role graph, objects, owners and grants. The
 * admin can connect to every database.
 */
export async function fillRandomly(
  server: TestServer,
  seed: number,
  options: RandomServerOptions = {},
) {
  const { superusers = true, predefined = true, ownersRevoke = true } = options;
  const { chance, pick, some } = randomOf(seed);
  const { version } = server;
  const admin = quote(server.admin.user);
  const roles = Array.from({ length: options.roles ?? 12 }, (_, index) =>
    index % 5 === 4 ? `R "${index}"=x` : `r${index}`,
  );
  const databases = Array.from({ length: options.databases ?? 2 }, (_, index) => `db${index}`);
  const logins = roles.filter((_, index) => index === 0 || chance(0.5));
  const builtIn = [
    "pg_read_all_data",
    "pg_write_all_data",
    ...(version >= 17 ? ["pg_maintain"] : []),
  ];

  const cluster = roles.flatMap((role) => {
    const isSuperuser = superusers && chance(0.06);
    const create = `CREATE ROLE ${quote(role)} ${chance(0.25) ? "NOINHERIT" : ""}
      ${logins.includes(role) ? `LOGIN PASSWORD '${passwordOf(role)}'` : ""}
      ${isSuperuser ? "SUPERUSER" : ""}`;
    return version >= 16 && !isSuperuser && options.administered !== false
      ? [create, `GRANT ${quote(role)} TO ${admin} WITH ADMIN TRUE, INHERIT FALSE, SET FALSE`]
      : [create];
  });
  // A role joins only later ones, so there is no cycle.
  roles.forEach((member, index) => {
    const joined = [
      ...roles.slice(index + 1).filter(() => chance(2.5 / roles.length)),
      ...builtIn.filter(() => predefined && chance(0.05)),
    ];
    for (const role of joined) {
      const how = version >= 16 ? `WITH INHERIT ${chance(0.7)}, SET ${chance(0.6)}` : "";
      cluster.push(`GRANT ${quote(role)} TO ${quote(member)} ${how}`);
    }
  });
  await server.sql(cluster.join(";\n"));

  const grantee = () => (chance(0.12) ? "PUBLIC" : quote(pick(roles)));
  const grants = (kind: ObjectKind, target: string, count: number, columns = "") =>
    Array.from({ length: count }, () => {
      const privileges = some(privilegesOf(kind, version)).map((it) => `${it}${columns}`);
      return `GRANT ${privileges.join(", ")} ON ${target} TO ${grantee()}`;
    });
  const shuffled = (kind: ObjectKind, target: string, count: number, alter = target) => {
    const owner = quote(pick(roles));
    const privilege = pick(privilegesOf(kind, version));
    return [
      `ALTER ${alter} OWNER TO ${owner}`,
      ...(chance(0.6) ? [`REVOKE ALL ON ${target} FROM PUBLIC`] : []),
      ...(ownersRevoke && chance(0.1) ? [`REVOKE ${privilege} ON ${target} FROM ${owner}`] : []),
      ...grants(kind, target, count),
    ];
  };

  for (const database of databases) {
    await server.sql(`CREATE DATABASE ${database}`);
    const sql = [
      ...shuffled("database", `DATABASE ${database}`, 6),
      `GRANT CONNECT ON DATABASE ${database} TO ${admin}`,
    ];
    for (const schema of RANDOM_OBJECTS.schemas.map(quote)) {
      if (schema === '"public"') sql.push(...grants("schema", "SCHEMA public", 1));
      else sql.push(`CREATE SCHEMA ${schema}`, ...shuffled("schema", `SCHEMA ${schema}`, 5));
      for (const name of RANDOM_OBJECTS.tables) {
        const table = `TABLE ${schema}.${quote(name)}`;
        sql.push(
          `CREATE ${table} (id int, email text)`,
          ...shuffled("table", table, pick([0, 1, 3])),
          ...grants("column", table, pick([0, 0, 2]), ` (${some(RANDOM_OBJECTS.columns).join()})`),
        );
      }
      sql.push(
        `CREATE VIEW ${schema}.v AS SELECT 1 AS id`,
        ...shuffled("table", `TABLE ${schema}.v`, 1),
        `CREATE SEQUENCE ${schema}.s`,
        ...shuffled("sequence", `SEQUENCE ${schema}.s`, 2),
        `CREATE FUNCTION ${schema}.f(int) RETURNS int LANGUAGE sql AS 'SELECT 1'`,
        ...shuffled("routine", `ROUTINE ${schema}.f(int)`, 1),
        `CREATE TYPE ${schema}.e AS ENUM ('a')`,
        ...shuffled("type", `TYPE ${schema}.e`, 1),
      );
    }
    await server.sql(sql.join(";\n"), database);
  }
  return { roles, logins, databases };
}
