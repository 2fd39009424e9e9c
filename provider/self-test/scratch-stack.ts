import { subjectOf } from "../plan/claim";
import type { Connection } from "../postgres/connection";
import { Connector } from "../postgres/connector";
import type { Env } from "../postgres/resolve-server";
import { generatePassword } from "../postgres/scram";
import type { Request } from "../reconciler/request";
import { Session } from "../reconciler/session";
import { parseDeclaration } from "../spec/declaration";
import { faultsError } from "../spec/faults";
import type { ServerSpec } from "../spec/server";
import type { SpecKind } from "../spec/spec";
import { entryOf } from "../util/collections";
import { UserError } from "../util/messages";

const STACK = "self-test";

/** Stands in for a Pulumi stack: it hands the reconciler the requests that `up` would. */
export class ScratchStack {
  readonly session: Session;
  /** Each login's present password. */
  readonly passwords = new Map<string, string>();
  /** The claims' ids, oldest first. */
  private readonly ids = new Set<string>();
  private readonly connections: Connection[] = [];

  /** The server's `ledger` must be a scratch one. */
  constructor(
    private readonly server: ServerSpec,
    env: Env,
  ) {
    this.session = new Session(server, env);
  }

  /** Creates or updates a resource. With `generatePassword`, a login keeps the one that it has. */
  async up(kind: SpecKind, args: object): Promise<void> {
    const { value: declaration, faults } = parseDeclaration(kind, args);
    if (faults) throw faultsError(kind, faults);
    const name = subjectOf(declaration.spec);
    const id = `${kind} ${name}`;
    const type = this.ids.has(id) ? "update" : "create";
    const isFresh = !this.passwords.has(name);
    const password = declaration.password && {
      value: entryOf(this.passwords, name, generatePassword),
      isHash: false,
      isChanged: isFresh,
      isFresh,
    };
    this.ids.add(id);
    await this.write({ ...declaration, type, id, source: id, stack: STACK, password });
  }

  /** Deletes every resource, the newest first. */
  async destroy(): Promise<void> {
    for (const id of [...this.ids].reverse()) await this.write({ type: "delete", id });
    this.ids.clear();
  }

  /** How one of its logins reaches the server: as the admin does, but by its own password. */
  serverFor(user: string, database: string, password = this.passwords.get(user)): ServerSpec {
    const { iamAuth: _iamAuth, passwordSecret: _secret, ...server } = this.server;
    return { ...server, user, database, password };
  }

  /** A real login, which stays open until `close`. */
  async logIn(user: string, database: string, password?: string): Promise<Connection> {
    const connector = new Connector(this.serverFor(user, database, password));
    const connection = await connector.connect(database);
    this.connections.push(connection);
    return connection;
  }

  async close(): Promise<void> {
    await Promise.all([this.session, ...this.connections].map((it) => it.close()));
  }

  private async write(request: Request): Promise<void> {
    const { errors } = await this.session.write(request);
    if (errors.length > 0) throw new UserError(errors.join(" "));
  }
}
