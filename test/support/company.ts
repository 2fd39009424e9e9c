import { DirectStack, service } from "./direct-stack";
import type { TestServer } from "./postgres";
import { randomOf } from "./random-server";
import { HOSTILE_REASON, HOSTILE_ROLE } from "./help-desk";

const AREAS = "accounts billing catalog fraud loans orders payments search shipping support";
const FIRST =
  "ada ben cleo dev eva finn gus hana ivo jo kim lee mia noor omar pia ravi sam tess uma";
const LAST =
  "abel bach cruz diaz eze fox gill holm ito jain kaya lund moss nair ortiz park quinn roy " +
  "sato toth ueda vega wolf";

const inHours = (hours) => new Date((Math.floor(Date.now() / 3.6e6) + hours) * 3.6e6).toISOString();

/** A managed server of 50 databases and 500 logins, with windows and some grants made by hand. */
export async function openCompany(server: TestServer) {
  const { chance, pick, next } = randomOf(1);
  const areas = AREAS.split(" ");
  const databases = areas
    .flatMap((area) => ["", "_api", "_events", "_history", "_reports"].map((it) => area + it))
    .slice(0, 48);
  const people = FIRST.split(" ")
    .flatMap((first) => LAST.split(" ").map((last) => `${first}.${last}`))
    .slice(0, 448);
  const ticket = () => `ticket ${1000 + Math.floor(next() * 9000)}`;
  const person = () => {
    const area = pick(areas);
    const database = pick(databases.filter((it) => it.startsWith(area)));
    const window = { database, reason: ticket(), stop: inHours(pick([3, 8, 48])) };
    const coming = { ...window, start: inHours(72), stop: inHours(76) };
    return {
      grantRoles: [{ role: `team_${area}`, reason: `works on ${area}` }],
      read: chance(0.2) ? [{ allDatabases: true, reason: "on call" }] : [],
      write: chance(0.15) ? [window] : chance(0.3) ? [{ database, reason: "maintainer" }] : [],
      owningWrite: chance(0.02) ? [window] : chance(0.02) ? [coming] : [],
    };
  };
  const waves = databases.map((name) => service(name));
  const teams = areas.map((area) => [
    `CustomRole:team_${area}`,
    { grantRoles: databases.filter((it) => it.startsWith(area)).map((it) => `${it}_read`) },
  ]);
  await new DirectStack({ default: server.admin }, "prod").up([
    ...waves[0].map((_, at) => Object.assign({}, ...waves.map((it) => it[at]))),
    Object.fromEntries(teams),
    {
      ...Object.fromEntries(people.map((name) => [`User:${name}`, person()])),
      [`User:${HOSTILE_ROLE}`]: {
        read: [{ database: "orders", reason: HOSTILE_REASON, stop: inHours(99) }],
      },
    },
  ]);
  for (const name of databases) {
    const tables = ["entries", "notes", "people"].map((it) => `CREATE TABLE ${it} (id int)`);
    await server.sql(`SET ROLE ${name}; ${tables.join(";")}`, name);
  }
  await server.sql(`
    CREATE ROLE backup_old LOGIN IN ROLE pg_read_all_data;
    GRANT CONNECT ON DATABASE billing, orders, payments TO backup_old;
    GRANT billing_readwrite TO "ada.fox"; GRANT fraud_events_read TO "ada.moss"`);
}
