import { escapeIdentifier as quote } from "pg";
import { resolveServer } from "../../../provider/postgres/resolve-server";
import { Session } from "../../../provider/reconciler/session";
import { sync } from "../../../provider/reconciler/sync";
import { DirectStack } from "../direct-stack";
import {
  DATABASES,
  fact,
  GROUPS,
  Model,
  OUTSIDER,
  partsOf,
  SCHEMAS,
  TABLES,
  USERS,
  type Resource,
} from "./model";
import { expectLoginToAgree, qualified, realAccess } from "./real-access";
import { MOMENTS } from "./steps";

const choose = (list, pick) => list[pick % list.length];

/** One sequence. Each step is done to the server and to the model, which must then agree. */
export class Sequence {
  private readonly model = new Model();
  private readonly stacks: DirectStack[];
  private readonly passed = [];
  private keys = 0;

  constructor(
    private readonly server,
    private readonly sql,
  ) {
    this.stacks = ["blue", "green"].map((name) => new DirectStack({ default: server.admin }, name));
  }

  async run(steps) {
    await this.setUp();
    for (const step of steps) {
      await this[step.type](this.aged(step));
      await this.expectAgreement();
      for (const stack of this.stacks) await stack.expectSettled();
    }
    await expectLoginToAgree(this.server, this.model, JSON.stringify(steps).length);
    for (const stack of [0, 1]) {
      const own = this.model.resources.filter((it) => it.stack === stack);
      await this.dropReferences(own, 1 - stack);
      await this.deploy(
        stack,
        this.model.resources.filter((it) => it.stack !== stack),
      );
    }
    await this.expectAgreement();
    expect(await this.sql("SELECT source FROM pgaccess.claims", "pgaccess")).toEqual([]);
  }

  /** Creates or updates a role, or adopts it from the other stack. */
  async role({ stack, kind, args: { grantRoles, ...rest } }) {
    const groups = this.model.roles.filter((name) => GROUPS.includes(name));
    const joins = groups.length > 0 ? grantRoles : undefined;
    const args = {
      ...rest,
      grantRoles: joins?.map((it) => ({ ...it, role: choose(groups, it.role) })),
    };
    const old = this.model.resources.find((it) => it.args.name === args.name);
    if (old?.stack === stack) return this.deploy(stack, this.swapped(old, { ...old, args }));
    const made = { stack, kind, key: this.newKey(), args };
    if (!old) return this.deploy(stack, [...this.model.resources, made], { fresh: [made] });

    const taking = this.programOf(stack, [...this.model.resources, made]);
    await expect(this.stacks[stack].up(taking)).rejects.toThrow(/is declared by/);
    await this.expectAgreement();
    made.args = { ...args, adopt: true };
    await this.deploy(stack, this.swapped(old, made), { fresh: [made], adopts: true });
    await this.up(old.stack);
  }

  async grant({ stack, args }) {
    const made: Resource = { stack, kind: "Grant", key: this.newKey(), args: this.toRole(args) };
    await this.deploy(stack, [...this.model.resources, made], { fresh: [made] });
  }

  async editGrant({ pick, args, replace }) {
    const old = choose(
      this.model.resources.filter(({ kind }) => kind === "Grant"),
      pick,
    );
    if (!old) return this.grant({ stack: pick % 2, args });
    const edited = { ...old, args: this.toRole(args) };
    const options = replace ? { fresh: [edited], replace: [`Grant:${old.key}`] } : {};
    await this.deploy(old.stack, this.swapped(old, edited), options);
  }

  async renameResource({ pick }) {
    const old = choose(this.model.resources, pick);
    if (old) await this.deploy(old.stack, this.swapped(old, { ...old, key: this.newKey() }));
  }

  async renameRole({ pick }) {
    const old = choose(
      this.model.resources.filter(({ kind }) => kind !== "Grant"),
      pick,
    );
    const name = (old?.kind === "User" ? USERS : GROUPS).find(
      (it) => !this.model.roles.includes(it),
    );
    if (!old || !name) return;
    await this.dropReferences([old], 1 - old.stack);
    const renamed = JSON.stringify(this.model.resources, (_key, value) =>
      value === old.args.name ? name : value,
    );
    await this.deploy(old.stack, JSON.parse(renamed));
  }

  async remove({ pick }) {
    const old = choose(this.model.resources, pick);
    if (!old) return;
    await this.dropReferences([old], 1 - old.stack);
    const rest = this.withoutReferences([old], old.stack).filter(({ key }) => key !== old.key);
    await this.deploy(old.stack, rest);
  }

  /** Creates a table. One that exists is dropped or renamed. */
  async migrate({ database, schema, table: name, drop, sync }) {
    const find = (it) => this.model.tables.find((t) => fact(...t) === fact(database, schema, it));
    const table = find(name);
    const free = drop ? undefined : TABLES.find((it) => !find(it));
    const asOwner = (text) => this.sql(`SET LOCAL ROLE app; ${text}`, database);
    if (!table) {
      await asOwner(`CREATE TABLE ${qualified([database, schema, name])} ()`);
      this.model.createTable([database, schema, name]);
    } else if (free) {
      await asOwner(`ALTER TABLE ${qualified(table)} RENAME TO ${quote(free)}`);
      this.model.moveTable(table, [database, schema, free]);
    } else {
      await asOwner(`DROP TABLE ${qualified(table)}`);
      this.model.moveTable(table);
    }
    await this.catchUp(sync);
  }

  async grantByHand({ role: pick, on, privilege, sync }) {
    const { roles, tables, held } = this.model;
    const role = choose(roles, pick);
    if (privilege === "MEMBER") {
      const group = choose(
        roles.filter((name) => GROUPS.includes(name)),
        on,
      );
      if (!group || GROUPS.includes(role)) return;
      await this.sql(`SET LOCAL ROLE admin; GRANT ${quote(group)} TO ${quote(role)}`);
      held.add(fact(role, privilege, group));
    } else {
      const table = choose(tables, on);
      if (!table) return;
      await this.sql(`GRANT ${privilege} ON ${qualified(table)} TO ${quote(role)}`, table[0]);
      held.add(fact(role, privilege, ...table));
    }
    await this.catchUp(sync);
  }

  async revokeByHand({ pick, sync }) {
    const lost = choose(
      [...this.model.held].filter((it) => partsOf(it).length === 5),
      pick,
    );
    if (!lost) return;
    const [role, privilege, ...table] = partsOf(lost);
    await this.sql(`REVOKE ${privilege} ON ${qualified(table)} FROM ${quote(role)}`, table[0]);
    this.model.held.delete(lost);
    await this.catchUp(sync);
  }

  /** The next moment passes: it moves back a century in the programs, the states and the ledger. */
  async wait({ sync }) {
    const year = MOMENTS[this.passed.length]?.slice(0, 4);
    if (!year) return;
    const [from, to] = [`"${year}-01-01T`, `"${year - 100}-01-01T`];
    this.passed.push([from, to]);
    this.model.resources = this.aged(this.model.resources);
    for (const [index, stack] of this.stacks.entries()) {
      for (const [key, resource] of stack.state) stack.state.set(key, this.aged(resource));
      stack.program = this.programOf(index);
    }
    await this.sql(
      `UPDATE pgaccess.claims SET spec = replace(spec::text, '${from}', '${to}')::jsonb`,
      "pgaccess",
    );
    await this.catchUp(sync);
  }

  private async setUp() {
    await this.sql(`SET LOCAL ROLE admin; CREATE ROLE ${quote(OUTSIDER)} LOGIN`);
    for (const database of DATABASES) {
      const tables = SCHEMAS.map((schema, index) => [database, schema, TABLES[index]]);
      const creates = tables.map(
        (it) => `CREATE SCHEMA ${quote(it[1])}; CREATE TABLE ${qualified(it)} ()`,
      );
      await this.sql(`SET LOCAL ROLE app; ${creates.join(";")}`, database);
      this.model.tables.push(...tables);
    }
    await this.sql(
      `GRANT CONNECT ON DATABASE ${quote(DATABASES[0])} TO ${quote(OUTSIDER)};
      GRANT USAGE ON SCHEMA ${quote(SCHEMAS[0])} TO ${quote(OUTSIDER)}`,
      DATABASES[0],
    );
  }

  /** One `up` must do it all, but for what a create may not revoke. That takes a second. */
  private async deploy(stack, resources, { fresh = [], replace = [], adopts = false } = {}) {
    const { model } = this;
    const retired = model.asked(model.resources, { everBegun: true });
    const before = model.held;
    model.resources = resources;
    const last = model.after(retired);
    model.held = adopts ? new Set([...before, ...model.asked()]) : model.after(retired, fresh);
    await this.up(stack, replace);
    if (model.held.size === last.size && !adopts) return;
    // A replaced resource's delete may revoke in the first up, and so may a Grant to an adopted role.
    const mayRevoke =
      replace.length > 0 || (adopts && resources.some((it) => it.args.role === fresh[0].args.name));
    if (!mayRevoke) await this.expectAgreement();
    model.held = last;
    await this.up(stack);
  }

  /** The server has changed behind the stacks' backs. Both run `up`, or one `sync` does it. */
  private async catchUp(bySync) {
    await this.expectAgreement();
    this.model.held = this.model.after([]);
    if (!bySync) {
      for (const stack of [0, 1]) await this.up(stack);
      return;
    }
    const servers = { default: this.server.admin };
    const session = new Session(resolveServer(undefined, { servers, env: {} }), {});
    const { findings } = await sync(session).finally(() => session.close());
    expect(findings.filter(({ level }) => level === "error")).toEqual([]);
  }

  private async dropReferences(going, stack) {
    const rest = this.withoutReferences(going, stack);
    if (JSON.stringify(rest) !== JSON.stringify(this.model.resources))
      await this.deploy(stack, rest);
  }

  /** The resources, with none of one stack naming a role that is going. */
  private withoutReferences(going, stack) {
    const stays = ({ role }) => role === undefined || going.every(({ args }) => args.name !== role);
    return this.model.resources.flatMap((it) => {
      if (it.stack !== stack) return [it];
      const args = { ...it.args, grantRoles: it.args.grantRoles?.filter(stays) };
      return stays(args) ? [{ ...it, args }] : [];
    });
  }

  private programOf(stack, resources = this.model.resources) {
    return ["CustomRole", "User", "Grant"].map((kind) => {
      const own = resources.filter((it) => it.stack === stack && it.kind === kind);
      return Object.fromEntries(own.map(({ key, args }) => [`${kind}:${key}`, args]));
    });
  }

  private up(stack, replace = []) {
    return this.stacks[stack].up(this.programOf(stack), { replace });
  }

  private async expectAgreement() {
    expect(await realAccess(this.sql)).toEqual(this.model.access());
  }

  private aged(value) {
    const text = this.passed.reduce(
      (all, [from, to]) => all.replaceAll(from, to),
      JSON.stringify(value),
    );
    return JSON.parse(text);
  }

  private swapped(old, next) {
    return this.model.resources.map((it) => (it === old ? next : it));
  }

  private toRole(args) {
    return { ...args, role: choose(this.model.roles, args.role) };
  }

  private newKey() {
    return `r::${(this.keys += 1)}`;
  }
}
