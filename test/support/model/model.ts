// What access should be, worked out one object at a time. It shares no code with the planner.

export const DATABASES = ["shop", `Ünï "db"`];
export const SCHEMAS = ["sales", "a.b 'c'"];
export const TABLES = ["items", "Items", `x"; --`];
export const PRIVILEGES = ["SELECT", "INSERT", "DELETE"];
export const USERS = ["kim", `O'Neil "K"`, "user"];
export const GROUPS = ["staff", "back\\slash $1", "é".repeat(31)];
/** A login that no stack declares, and what it holds before any claim. */
export const OUTSIDER = "Out sider";
const PRIOR = [
  [OUTSIDER, "CONNECT", DATABASES[0]],
  [OUTSIDER, "USAGE", DATABASES[0], SCHEMAS[0]],
];

/** `[role, privilege, database, schema?, table?]` or `[role, "MEMBER", group]`, as a string. */
export const fact = (...parts) => JSON.stringify(parts);
export const partsOf = (text) => JSON.parse(text);

export interface Resource {
  stack: number;
  kind: "User" | "CustomRole" | "Grant";
  key: string;
  args;
}

const hasPassed = (time) => time !== undefined && Date.parse(time) <= Date.now();
const hasBegun = ({ start }) => start === undefined || hasPassed(start);
const isOpen = (entry) => hasBegun(entry) && !hasPassed(entry.stop);
const matches = (pattern, name) => [undefined, "*", name].includes(pattern);

export class Model {
  resources: Resource[] = [];
  /** `[database, schema, table]`. */
  tables: string[][] = [];
  /** What is granted directly. */
  held = new Set(PRIOR.map((parts) => fact(...parts)));

  get roles() {
    return [OUTSIDER, ...this.resources.flatMap(({ args }) => args.name ?? [])];
  }

  /** What some resources ask for now, or, with `everBegun`, may have given by now. */
  asked(resources = this.resources, { everBegun = false } = {}) {
    const counts = everBegun ? hasBegun : isOpen;
    return resources.flatMap(({ kind, args }) => {
      const role = args.name ?? args.role;
      const grants = kind === "Grant" ? [args] : args.grants;
      const servers = (entry) =>
        this.resources.filter(
          (it) => it.args.serves && matches(entry.database, it.args.serves.database),
        );
      const groups = [
        ...(args.grantRoles ?? []).filter(counts).map((entry) => entry.role),
        ...(args.read ?? []).filter(counts).flatMap((it) => servers(it).map((s) => s.args.name)),
      ];
      return [
        ...groups.map((group) => fact(role, "MEMBER", group)),
        ...grants.filter(counts).flatMap((grant) => this.given(role, grant)),
      ];
    });
  }

  /** What is held after a run that began with `retired`. The `fresh` resources take nothing. */
  after(retired: string[], fresh: Resource[] = []) {
    const taking = this.resources.filter((it) => !fresh.includes(it));
    const ended = new Set([...retired, ...this.asked(taking, { everBegun: true })]);
    const isSwept = ([role, , ...object]) =>
      taking.some(
        ({ kind, args }) =>
          args.exclusive &&
          role === (args.name ?? args.role) &&
          (kind !== "Grant" || (object.length === 3 && covers(args, object))),
      );
    const stays = (it) => {
      const [role, privilege, group] = partsOf(it);
      if (PRIOR.some((parts) => fact(...parts) === it)) return true;
      const exists = [role, ...(privilege === "MEMBER" ? [group] : [])].every((name) =>
        this.roles.includes(name),
      );
      return exists && !ended.has(it) && !isSwept(partsOf(it));
    };
    return new Set([...[...this.held].filter(stays), ...this.asked()]);
  }

  /** A new table gets what the wildcards ask for, with no run. */
  createTable(table: string[]) {
    this.tables.push(table);
    for (const { kind, args } of this.resources) {
      for (const grant of kind === "Grant" ? [args] : args.grants) {
        if (grant.table !== "*" || !isOpen(grant) || !covers(grant, table)) continue;
        for (const it of grant.privileges)
          this.held.add(fact(args.name ?? args.role, it, ...table));
      }
    }
  }

  /** Privileges follow a table to its new name. With none, it is dropped. */
  moveTable(table: string[], to?: string[]) {
    this.tables = [...this.tables.filter((it) => it !== table), ...(to ? [to] : [])];
    const moved = [...this.held].flatMap((it) => {
      const [role, privilege, ...object] = partsOf(it);
      if (fact(...object) !== fact(...table)) return [it];
      return to ? [fact(role, privilege, ...to)] : [];
    });
    this.held = new Set(moved);
  }

  /** What each role may do, by itself or through a group. */
  access() {
    const held = [...this.held].map(partsOf);
    const inherited = held.flatMap(([member, privilege, group]) =>
      privilege === "MEMBER"
        ? held.filter(([role]) => role === group).map(([, ...rest]) => fact(member, ...rest))
        : [],
    );
    return [...new Set([...this.held, ...inherited])].sort();
  }

  private given(role, grant) {
    const tables = this.tables.filter((table) => covers(grant, table));
    return [
      ...tables.flatMap((table) => grant.privileges.map((it) => fact(role, it, ...table))),
      ...DATABASES.filter((it) => matches(grant.database, it)).flatMap((database) => [
        fact(role, "CONNECT", database),
        ...SCHEMAS.filter((it) => matches(grant.schema, it)).map((schema) =>
          fact(role, "USAGE", database, schema),
        ),
      ]),
    ];
  }
}

function covers(grant, [database, schema, table]) {
  return (
    matches(grant.database, database) &&
    matches(grant.schema, schema) &&
    matches(grant.table, table)
  );
}
