import { randomUUID } from "node:crypto";
import type { dynamic } from "@pulumi/pulumi";
import { readClock } from "../ledger/pulse";
import { claimWithId } from "../plan/claim";
import { Unreachable } from "../postgres/errors";
import type { Declare, Request, WriteResult } from "../reconciler/request";
import type { Session } from "../reconciler/session";
import { proveLogin, readConnections } from "../rotation/logins";
import { rotationNotes, rotationWarnings } from "../rotation/notices";
import {
  endOfOverlap,
  expiring,
  isUserRequest,
  stepsOf,
  type RotationFacts,
  type Steps,
} from "../rotation/steps";
import { secondClaimOf, type RotationPolicy } from "../spec/rotation";
import { entryOf } from "../util/collections";
import { durationMs } from "../util/duration";
import { UserError } from "../util/messages";
import type { OwnStack } from "./own-stack";
import type { Props } from "./props";
import type { Target } from "./targets";

/** What a resource's create or update consists of. For all but a rotating User, it is one request. */
export interface Write {
  readonly requests: readonly Request[];
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
  /** Carries it out. The outputs are those that rotation adds or overrides. */
  readonly run: () => Promise<{ result: WriteResult; outputs: object }>;
  /** Says that the state holds its outputs, or in a preview that it would. */
  readonly settle: () => void;
}

/**
 * Runs a User's requests, and is the provider of its `Turn`. The login that was current may expire
 * only once the state names the other, and should not if the deploy fails. A provider learns of both
 * through a second resource: the engine creates the new Turn after it has saved the User, and deletes
 * the old one after all else has succeeded.
 */
export class Rotations {
  /** By the id of a User whose idle login has no expiry yet. */
  private readonly waiting = new Map<unknown, { overlap: string; start: () => Promise<void> }>();
  /** The Users that had a Turn before this run. */
  private readonly hadTurn = new Set<unknown>();
  private readonly connections = new Map<Session, Promise<Map<string, number>>>();

  constructor(private readonly own: OwnStack) {}

  async writeOf(
    request: Declare,
    policy: RotationPolicy | undefined,
    target: Target,
    olds: Props,
  ): Promise<Write> {
    const facts = await this.factsOf(request, policy, target.session, olds);
    if (!facts || !isUserRequest(request)) {
      const run: Write["run"] = async () => ({
        result: await this.send(request, target),
        outputs: {},
      });
      return { requests: [request], notes: [], warnings: [], run, settle: () => undefined };
    }
    const steps = stepsOf(request, facts);
    return {
      requests: steps.requests,
      notes: rotationNotes(steps, olds),
      warnings: rotationWarnings(steps, facts),
      run: async () => {
        const result = await this.sendAll(request, steps, target);
        if (steps.move && result.errors.length === 0) {
          const owner = request.spec.name;
          const from = { username: owner, ...facts.state };
          const move = { from, to: steps.outputs, owner };
          await proveLogin(target.server, move, facts.snapshot.catalog);
        }
        return { result, outputs: steps.outputs };
      },
      settle: () => {
        this.expect(request.id, steps, target);
      },
    };
  }

  check(_olds: Props, inputs: Props): Promise<{ inputs: Props; failures: [] }> {
    return Promise.resolve({ inputs, failures: [] });
  }

  diff(_id: string, olds: Props, news: Props): Promise<dynamic.DiffResult> {
    this.hadTurn.add(news.turnOf);
    const isOver = this.waiting.has(news.turnOf);
    const changes = isOver || olds.turnOf !== news.turnOf;
    return Promise.resolve({ changes, replaces: isOver ? ["turnOf"] : [] });
  }

  async create(inputs: Props): Promise<{ id: string; outs: Props }> {
    const waiting = this.waiting.get(inputs.turnOf);
    // A leak cannot wait for the deploy. Nor can a first Turn, which no delete will follow.
    const isUrgent = durationMs(waiting?.overlap ?? "") === 0 || !this.hadTurn.has(inputs.turnOf);
    if (isUrgent) await waiting?.start();
    return { id: randomUUID(), outs: inputs };
  }

  update(_id: string, _olds: Props, news: Props): Promise<{ outs: Props }> {
    return Promise.resolve({ outs: news });
  }

  read(id: string, props: Props): Promise<{ id: string; props: Props }> {
    return Promise.resolve({ id, props });
  }

  /** A destroy has asked about no User, and so starts nothing. */
  async delete(_id: string, props: Props): Promise<void> {
    await this.waiting.get(props.turnOf)?.start();
  }

  private expect(id: string, { idle, overlap }: Steps, target: Target): void {
    if (!idle || idle.spec.validUntil !== undefined) return;
    const start = async (): Promise<void> => {
      const { session } = target;
      const end = endOfOverlap(overlap, await readClock(session.pool));
      // The User's state does not change with this write, so neither may the claim's stamp.
      const last = claimWithId((await session.cache()).snapshot, idle.id)?.stamp;
      const stamp = { last, next: last ?? 0 };
      const { errors } = await session.write({ ...expiring(idle, end), type: "update", stamp });
      if (errors.length > 0) throw new UserError(errors.join("\n"));
    };
    let started: Promise<void> | undefined;
    this.waiting.set(id, { overlap, start: () => (started ??= start()) });
  }

  private async factsOf(
    request: Declare,
    policy: RotationPolicy | undefined,
    session: Session,
    state: Props,
  ): Promise<RotationFacts | undefined> {
    if (!isUserRequest(request)) return undefined;
    const rotates = policy !== undefined || state.username !== undefined;
    const cache = await session.cache().catch((error: unknown) => {
      // The write explains the failure better.
      if (rotates || error instanceof Unreachable) throw error;
      return undefined;
    });
    if (!cache) return undefined;
    const { snapshot } = cache;
    const hasSecond = rotates && claimWithId(snapshot, secondClaimOf(request.id));
    const connected = hasSecond
      ? await entryOf(this.connections, session, () => readConnections(session.pool))
      : new Map<string, number>();
    return { policy, state, snapshot, connected };
  }

  private async send(request: Request, target: Target): Promise<WriteResult> {
    return target.session.write(await this.own.vouchFor(request, target));
  }

  /** The result is about the User's own claim, with the errors and warnings of all. */
  private async sendAll(own: Declare, steps: Steps, target: Target): Promise<WriteResult> {
    const [first = own, ...rest] = steps.requests;
    let result = await this.send(first, target);
    for (const request of rest) {
      if (result.errors.length > 0) break;
      const { errors, warnings } = await this.send(request, target);
      result = { ...result, errors, warnings: [...new Set([...result.warnings, ...warnings])] };
    }
    // A move that fails must leave the old login in the state. One that succeeds has set a password.
    if (steps.move) return { ...result, isClaimed: false, password: "set" };
    // Any other failure leaves the state alone too, unless its password may have changed.
    const keepsState = steps.idle && own.type === "update" && !own.password?.isChanged;
    return keepsState ? { ...result, isClaimed: false } : result;
  }
}
