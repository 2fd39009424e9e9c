import type { Program } from "../direct-stack";

/** A login, and what it tries in the database `shop`, or in another. */
type Probe = [role: string, sql: string, database?: string];

export interface Scenario {
  from: Program;
  to: Program;
  replace?: string[];
  /** SQL that the superuser runs once `from` is up, by database. */
  prepare?: Record<string, string>;
  /** Works all along. */
  keeps?: Probe[];
  gains?: Probe[];
  loses?: Probe[];
  /** A connection that opens with this must have been ended once `to` is up. */
  ends?: Probe;
  /** Tables whose one row outlives it all, by database. `shop` has `s.a` anyway. */
  data?: Record<string, string>;
  /** It calls `create`, whose resource a killed engine never hears of. */
  creates?: boolean;
  /** Recoveries whose result rightly depends on how far the run had come. */
  without?: string[];
}

const select = (table) => ({ database: "shop", schema: "s", table, privileges: ["SELECT"] });
const reads = (role, table): Probe => [role, `SELECT FROM s.${table}`];
const job = (args = {}) => ({ "User:job": { generatePassword: true, ...args } });
const staff = (args = {}) => ({ "CustomRole:staff": { grants: [select("a")], ...args } });
const kim = (args = {}) => ({ "User:kim": { exclusive: false, ...args } });
const grant = (table, name = "g") => ({ [`Grant:${name}`]: { role: "kim", ...select(table) } });
const extra = (args = {}) => ({ "Database:extra": { owner: "app", ...args } });
const withRow = (table, owner) =>
  `CREATE TABLE ${table} AS SELECT 1 AS id; ALTER TABLE ${table} OWNER TO ${owner}`;
const member = { grantRoles: ["staff"] };

/** Each is one `up`, on a server whose database `shop` has the tables `s.a`, `s.b` and `s.c`. */
export const SCENARIOS: Record<string, Scenario> = {
  "create a User": {
    from: staff(),
    to: [staff(), job({ ...member, grants: [select("b")], settings: { work_mem: "5MB" } })],
    gains: [reads("job", "a"), reads("job", "b")],
    creates: true,
  },
  "update a User": {
    from: [staff(), job({ ...member, exclusive: false, grants: [select(["b"])] })],
    to: [staff(), job({ exclusive: false, grants: [select(["b", "c"])], connectionLimit: 9 })],
    keeps: [reads("job", "b")],
    gains: [reads("job", "c")],
    loses: [reads("job", "a")],
    ends: ["job", "SET ROLE staff"],
  },
  "rotate a password": {
    from: job({ grants: [select("a")] }),
    to: job({ grants: [select(["a", "b"])], passwordVersion: 2 }),
    gains: [reads("job", "b")],
  },
  "delete a User": {
    from: [staff(), job({ ...member, grants: [select("*")] })],
    to: staff(),
    ends: ["job", "SELECT"],
  },
  "delete a User that owns a table": {
    from: job({ grants: [select("a")] }),
    to: {},
    prepare: { shop: withRow("s.mine", "job") },
    ends: ["job", "SELECT"],
    data: { shop: "s.mine" },
  },
  "delete a User that has an heir": {
    from: job({ grants: [select("a")], reassignOwnedTo: "app" }),
    to: {},
    prepare: {
      shop: `${withRow("s.mine", "job")};
        ALTER DEFAULT PRIVILEGES FOR ROLE job GRANT SELECT ON TABLES TO app`,
    },
    gains: [reads("app", "mine")],
    without: ["revert"],
    data: { shop: "s.mine" },
  },
  "rename a User": {
    from: { "User:old": { name: "kim", grants: [select("a")] } },
    to: { "User:new": { name: "kim", grants: [select("a")] } },
    keeps: [reads("kim", "a")],
    creates: true,
  },
  "create a CustomRole": {
    from: kim({ read: [{ allDatabases: true, reason: "test" }] }),
    to: [
      kim({ read: [{ allDatabases: true, reason: "test" }] }),
      staff({ serves: { database: "shop", level: "read" }, grants: [select("*")] }),
    ],
    gains: [reads("kim", "c")],
    creates: true,
  },
  "update a CustomRole": {
    from: [staff({ grants: [select("*")] }), kim(member)],
    to: [
      staff({ grants: [select(["a"]), { ...select("b"), privileges: ["DELETE"] }] }),
      kim(member),
    ],
    keeps: [reads("kim", "a")],
    gains: [["kim", "DELETE FROM s.b"]],
    loses: [reads("kim", "b")],
  },
  "delete a CustomRole": {
    from: [kim({ grants: [select("b")] }), staff()],
    to: kim({ grants: [select("b")] }),
    prepare: { shop: "SET LOCAL ROLE admin; GRANT staff TO kim" },
    keeps: [reads("kim", "b")],
    loses: [reads("kim", "a")],
    ends: ["kim", "SET ROLE staff"],
    without: ["revert"],
  },
  "create a Grant": {
    from: kim(),
    to: [kim(), grant("*")],
    gains: [reads("kim", "a")],
    creates: true,
  },
  "update a Grant": {
    from: [kim(), grant(["a", "b"])],
    to: [kim(), grant(["a", "c"])],
    keeps: [reads("kim", "a")],
    gains: [reads("kim", "c")],
    loses: [reads("kim", "b")],
  },
  "replace a Grant by a narrower one": {
    from: [kim(), grant(["a", "b"])],
    to: [kim(), grant(["a"])],
    replace: ["Grant:g"],
    keeps: [reads("kim", "a")],
    loses: [reads("kim", "b")],
    creates: true,
  },
  "delete a Grant": {
    from: [kim(), grant("a", "stays"), grant("*")],
    to: [kim(), grant("a", "stays")],
    keeps: [reads("kim", "a")],
    loses: [reads("kim", "b")],
  },
  "create a Database": {
    from: kim(),
    to: [kim(), extra({ schemas: ["t"], extensions: ["citext"], onDelete: "force-drop" })],
    gains: [["app", "CREATE TABLE t.a (name citext); DROP TABLE t.a", "extra"]],
    loses: [["kim", "SELECT", "extra"]],
    creates: true,
  },
  "update a Database": {
    from: [kim(), extra({ publicConnect: true, settings: { work_mem: "5MB" } })],
    to: [kim(), extra({ owner: "kim", connectionLimit: 30 })],
    prepare: { extra: withRow("kept", "app") },
    keeps: [["kim", "SELECT", "extra"]],
    loses: [["app", "SELECT", "extra"]],
    without: ["revert", "destroy"],
    data: { extra: "kept" },
  },
  "delete a Database and retain it": {
    from: extra(),
    to: {},
    prepare: { extra: withRow("kept", "app") },
    keeps: [["app", "SELECT FROM kept", "extra"]],
    data: { extra: "kept" },
  },
  "delete a Database and drop it": {
    from: extra({ onDelete: "force-drop" }),
    to: {},
    ends: ["app", "SELECT", "extra"],
  },
};
