import { randomUUID } from "node:crypto";
import type { Plan } from "../plan/plan";
import { LoginRefused, Unreachable } from "../postgres/errors";
import { isBehind } from "../reconciler/admit";
import type { Declare } from "../reconciler/request";
import type { ServerCache } from "../reconciler/server-cache";
import type { Declaration } from "../spec/declaration";
import { addressOf } from "../spec/server";
import { UserError } from "../util/messages";
import { expiryWarnings, pastStopWarnings } from "./expiry-warning";
import type { OwnStack } from "./own-stack";
import type { Printer } from "./printer";
import { hasUnknown, identityOf, type Props } from "./props";
import type { Rotations } from "./rotations";
import { movedWarnings, requestOf, type Target, type Targets } from "./targets";

/** Throws what makes a plan impossible. */
export function refuse({ problems }: Plan): void {
  const fatal = problems.filter(({ severity }) => severity === "refusal" || severity === "error");
  if (fatal.length > 0) throw new UserError(fatal.map(({ message }) => message).join("\n"));
}

function restoreWarnings(
  request: Declare,
  { movedFrom }: Target,
  { snapshot }: ServerCache,
): string[] {
  const { type, id } = request;
  if (type === "create") return [];
  const claim = snapshot.claims.find((it) => it.id === id || it.replaces === id);
  const restored = "The server seems restored from an older copy";
  if (claim && claim.state !== "superseded" && isBehind(claim, request)) {
    return [`${restored}: its ledger lacks this resource's last change. Up makes it again.`];
  }
  if (claim || movedFrom !== undefined) return [];
  return [
    `${restored}, or this resource was forgotten: the ledger lacks it. Up declares it again.`,
  ];
}

/** Prints what a create, an update or the delete of a replaced role would run. */
export class Previewer {
  /** The SQL of some resource could not be shown. */
  hasGaps = false;

  constructor(
    private readonly targets: Targets,
    private readonly own: OwnStack,
    private readonly printer: Printer,
    private readonly rotations: Rotations,
  ) {}

  /** With no `id`, it is a create. With no declaration, an input is unknown. */
  async show(
    declaration: Declaration | undefined,
    change: { id?: string; olds: Props; news: Props },
  ): Promise<void> {
    const { id, olds, news } = change;
    const { label } = identityOf(news);
    if (!declaration) {
      this.hasGaps = true;
      const what = hasUnknown(news.server) ? "the server is" : "an input is";
      this.printer.block(label, [`-- The SQL is not shown: ${what} not known until up.`]);
      return;
    }
    const target = this.targets.of(news, olds);
    const isNewThere = id === undefined || target.movedFrom !== undefined;
    const cache = await this.cacheOf(target, isNewThere, news);
    if (!cache) return;
    const type = id === undefined ? "create" : "update";
    const request = requestOf({ type, id: id ?? randomUUID() }, declaration, target, change);
    const write = await this.rotations.writeOf(request, declaration.rotation, target, olds);
    let plan: Plan = { statements: [], problems: [] };
    for (const it of write.requests) {
      const { statements, problems } = await cache.preview(await this.own.vouchFor(it, target));
      plan = {
        statements: [...plan.statements, ...statements],
        problems: [...plan.problems, ...problems],
      };
    }
    refuse(plan);
    write.settle();
    this.printer.notes(label, write);
    this.printer.plan(label, plan, [
      ...movedWarnings(target),
      ...restoreWarnings(request, target, cache),
      ...expiryWarnings(request, cache),
      ...pastStopWarnings(request, cache),
    ]);
  }

  async showDelete(id: string, olds: Props): Promise<void> {
    const cache = await this.targets.of(olds).session.cache();
    const plan = await cache.preview({ type: "delete", id }, { isFinal: true });
    this.printer.plan(`${identityOf(olds).label}, deleted once its replacement exists`, plan, []);
  }

  /** A server that the resource is not on yet may still have to be made, or given its password. */
  private async cacheOf(
    { server, session }: Target,
    isNewThere: boolean,
    news: Props,
  ): Promise<ServerCache | undefined> {
    const { label } = identityOf(news);
    try {
      const cache = await session.cache();
      const replica = `${addressOf(server)} is a read replica, so up will fail. Set host to the primary.`;
      if (cache.snapshot.catalog.isReplica && this.printer.isNews(replica)) {
        this.printer.warnings(label, [replica]);
      }
      return cache;
    } catch (error) {
      const isInStack = typeof news.server === "object";
      const mayPass = error instanceof Unreachable || (error instanceof LoginRefused && isInStack);
      if (!isNewThere || !mayPass) throw error;
      const why = this.printer.isNews(error.message) ? error.message : "The server cannot be read.";
      this.printer.block(label, [`-- The SQL is not shown. ${why}`]);
      return undefined;
    }
  }
}
