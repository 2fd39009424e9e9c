// The Pulumi resources. One lifecycle turns the engine's calls into requests to the reconciler.

import { randomUUID } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type { CheckResult, DiffResult } from "@pulumi/pulumi/dynamic";
import { stackOf } from "../ledger/stack-state";
import { manualMoveSteps } from "../plan/refusals";
import type { ServerSources } from "../postgres/resolve-server";
import { preparePassword } from "../postgres/scram";
import { isBehind, isSameSpec, needsPassword } from "../reconciler/admit";
import type { Declare, Request } from "../reconciler/request";
import type { Declaration } from "../spec/declaration";
import { declares } from "../spec/kinds";
import { named, UserError } from "../util/messages";
import { OwnStack, type ReadState } from "./own-stack";
import { passwordOutputs } from "./passwords";
import { Previewer, refuse } from "./previewer";
import { Printer } from "./printer";
import { declarationOf, hasUnknown, haveSameInputs, identityOf, type Props } from "./props";
import { Removals } from "./removals";
import { Rotations } from "./rotations";
import { movedWarnings, requestOf, Targets, type Target } from "./targets";
import { hasTlsChanged, tlsOutputs, tlsWarnings } from "./tls-outputs";

export interface LifecycleOptions extends ServerSources {
  readonly print: (text: string) => void;
  /** The stack config `pgaccess:sql`. */
  readonly sql?: string | undefined;
  /** Reads the running stack's state. Without it, every claim with the stack's name is its own. */
  readonly readState?: ReadState;
}

/** The claim is in the ledger, so the engine must keep the resource for the next run to finish. */
class PartlyWritten extends UserError {
  constructor(
    message: string,
    readonly id: string,
    readonly properties: Props,
  ) {
    super(message);
  }
}

/** What the engine calls, for all four resources. One instance serves one run. */
export class Lifecycle {
  private readonly targets: Targets;
  private readonly printer: Printer;
  private readonly own: OwnStack;
  private readonly rotations: Rotations;
  private readonly previewer: Previewer;
  /** The resources that the engine has asked about, by URN, each as the state has it. */
  private readonly resources = new Map<string, { urn: string; id?: string }>();
  private isPreview = false;
  /** A diff usually follows the check of the same inputs, and then need not parse them again. */
  private checked: { inputs: Props; declaration: Declaration | undefined } | undefined;

  constructor(options: LifecycleOptions) {
    this.targets = new Targets(options);
    this.printer = new Printer(options.print, options.sql);
    this.own = new OwnStack(options.readState, this.printer);
    this.rotations = new Rotations(this.own);
    this.previewer = new Previewer(this.targets, this.own, this.printer, this.rotations);
  }

  /** What answers for a resource: a rotating User's `Turn` has no claim, and a provider of its own. */
  providerOf(props: Props): Lifecycle | Rotations {
    return "turnOf" in props ? this.rotations : this;
  }

  async check(olds: Props, { __preview, __refusal, ...inputs }: Props): Promise<CheckResult> {
    this.isPreview = __preview === true;
    try {
      this.printer.checkConfig();
      // A component's faults that showed only once its Outputs were known.
      for (const refusal of [__refusal].flat()) {
        if (typeof refusal === "string" && !hasUnknown(refusal)) throw new UserError(refusal);
      }
      const declaration = declarationOf(inputs);
      this.checked = { inputs, declaration };
      if (declaration?.password?.kind === "plain")
        await preparePassword(declaration.password.value);
      if (!hasUnknown(inputs.server)) this.targets.of(inputs);
      if (olds.__source === undefined) await this.checkCreate(declaration, inputs);
      return { inputs, failures: [] };
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      // With a property, the engine would print its value.
      return { inputs, failures: [{ property: "", reason: error.message }] };
    }
  }

  async diff(id: string, olds: Props, news: Props): Promise<DiffResult> {
    const { kind, source } = identityOf(news);
    this.own.ids.add(id);
    this.resources.set(source, { urn: String(olds.__source), id });
    if (declares({ kind }) && olds.name !== news.name && !hasUnknown(news.name)) {
      const name = String(olds.name);
      if (declares({ kind }) === "database") {
        throw new UserError(`name: ${named(name)} cannot be changed. ${manualMoveSteps(name)}`);
      }
      if (this.isPreview) await this.previewer.showDelete(id, olds);
      return { changes: true, replaces: ["name"] };
    }
    const isChecked = isDeepStrictEqual(this.checked?.inputs, news);
    const declaration = isChecked ? this.checked?.declaration : declarationOf(news);
    const changes =
      !declaration ||
      !haveSameInputs(olds, news) ||
      (await this.hasDrifted(id, declaration, olds, news));
    if (changes && this.isPreview) await this.previewer.show(declaration, { id, olds, news });
    return { changes };
  }

  async create(inputs: Props): Promise<{ id: string; outs: Props }> {
    const id = randomUUID();
    this.own.ids.add(id);
    return { id, outs: await this.declare({ type: "create", id }, {}, inputs) };
  }

  async update(id: string, olds: Props, news: Props): Promise<{ outs: Props }> {
    return { outs: await this.declare({ type: "update", id }, olds, news) };
  }

  /** A refresh says what has drifted. The state stays as it is, since each diff is live. */
  async read(id: string, props: Props): Promise<{ id: string; props: Props }> {
    const cache = await this.targets.of(props).session.cache();
    const { claim, statements } = await cache.statusOf(id);
    if (!claim || statements.length > 0) {
      this.printer.warnings(identityOf(props).label, ["The server differs. A preview shows how."]);
    }
    return { id, props };
  }

  async delete(id: string, props: Props): Promise<void> {
    const { errors, warnings } = await this.targets.of(props).session.write({ type: "delete", id });
    this.printer.warnings(identityOf(props).label, warnings);
    if (errors.length > 0) throw new UserError(errors.join("\n"));
  }

  /** Shows the deletes of a preview, whose program has ended with this many of our resources. */
  async endPreview(resources: number): Promise<void> {
    const [source] = this.resources.keys();
    // Under --target the engine keeps the others from us, so they would look removed.
    if (source === undefined || this.resources.size !== resources) return;
    const { hasGaps } = this.previewer;
    const seen = {
      resources: [...this.resources.values()],
      caches: await this.targets.caches(),
      hasGaps,
    };
    await new Removals(this.own, this.printer, seen).show(stackOf(source));
  }

  close(): Promise<void> {
    return this.targets.close();
  }

  private async checkCreate(declaration: Declaration | undefined, news: Props): Promise<void> {
    const { source } = identityOf(news);
    if (!this.resources.has(source)) this.resources.set(source, { urn: source });
    const change = { olds: {}, news };
    if (this.isPreview) {
      // A preview calls nothing else for a create.
      if (this.printer.isNews(source)) await this.previewer.show(declaration, change);
    } else if (declaration) {
      // If the state is needed, it is read now. Later it would show this very create as pending.
      const target = this.targets.of(news);
      const request = requestOf({ type: "create", id: "" }, declaration, target, change);
      await this.own.vouchFor(request, target);
    }
  }

  /** Whether a resource whose inputs are the same needs an update all the same. */
  private async hasDrifted(
    id: string,
    declaration: Declaration,
    olds: Props,
    news: Props,
  ): Promise<boolean> {
    const target = this.targets.of(news, olds);
    if (target.movedFrom !== undefined) return true;
    const request = requestOf({ type: "update", id }, declaration, target, { olds, news });
    const write = await this.rotations.writeOf(request, declaration.rotation, target, olds);
    for (const it of write.requests) if (await this.isNeeded(it, target, olds, news)) return true;
    write.settle();
    if (this.isPreview) this.printer.notes(identityOf(news).label, write);
    return false;
  }

  private async isNeeded(
    request: Request,
    target: Target,
    olds: Props,
    news: Props,
  ): Promise<boolean> {
    const status = await (await target.session.cache()).statusOf(request.id);
    const { claim, statements, problems } = status;
    if (!claim || request.type === "delete") return true;
    const isOutdated =
      claim.state !== "active" ||
      claim.unfinished !== undefined ||
      claim.lostRoles.length > 0 ||
      isBehind(claim, request) ||
      needsPassword(claim, request) ||
      (await hasTlsChanged(target, olds, news)) ||
      !isSameSpec(claim.spec, request.spec);
    if (claim.state !== "superseded" && (isOutdated || statements.length > 0)) return true;
    refuse(status);
    const warnings = problems.flatMap((it) => (it.severity === "warning" ? [it.message] : []));
    if (this.isPreview) this.printer.warnings(identityOf(news).label, warnings);
    return false;
  }

  private async declare(
    step: Pick<Declare, "type" | "id">,
    olds: Props,
    news: Props,
  ): Promise<Props> {
    const declaration = declarationOf(news);
    if (!declaration) throw new Error("The engine asked for a write while an input is unknown.");
    const target = this.targets.of(news, olds);
    const asked = requestOf(step, declaration, target, { olds, news });
    const origin = step.type === "create" ? await this.own.originOf(asked.stack) : undefined;
    const request = { ...asked, origin };
    const write = await this.rotations.writeOf(request, declaration.rotation, target, olds);
    const { result, outputs: rotated } = await write.run();
    const { label } = identityOf(news);
    this.printer.warnings(label, [...movedWarnings(target), ...write.warnings, ...result.warnings]);
    const message = result.errors.join("\n");
    if (result.errors.length > 0 && !result.isClaimed) throw new UserError(message);

    const tls = await tlsOutputs(target, olds, news);
    this.printer.warnings(label, tlsWarnings(olds, tls));
    const { host, port } = target.server;
    // A write that failed may not have reached the ledger, which would then look restored.
    const isStamped = result.errors.length === 0 || result.password === "set";
    const all = {
      ...news,
      host,
      port,
      ...tls,
      __stamp: isStamped ? request.stamp?.next : olds.__stamp,
      ...passwordOutputs(request.password, result, olds, news),
      ...rotated,
    };
    // The engine takes no undefined.
    const outputs = JSON.parse(JSON.stringify(all)) as Props;
    if (result.errors.length > 0) throw new PartlyWritten(message, step.id, outputs);
    write.settle();
    return outputs;
  }
}
