import { randomUUID } from "node:crypto";
import { hostname } from "node:os";
import { log } from "../../provider/watch/log";
import { Loop } from "../loop";
import { ignoring, routeOf, type Api } from "./api";

const DURATION_SECONDS = 15;
/** The holder stops writing well before another may begin. */
const TRUSTED_MS = 10_000;
const RENEW_MS = 2000;

interface LeaseObject {
  readonly metadata: { readonly name: string; readonly resourceVersion?: string };
  readonly spec?: { readonly holderIdentity?: string };
}

/** Elects the one replica that writes. It compares no clocks: a Lease expires by not changing. */
export class Lease {
  private readonly identity = `${hostname()}_${randomUUID()}`;
  private readonly collection: string;
  private held: LeaseObject | undefined;
  private renewedAt = -Infinity;
  private seen = { version: "", at: 0 };

  constructor(
    private readonly api: Api,
    namespace: string,
    private readonly name: string,
    /** `isNewTerm` is false if the Lease only lapsed, and no other replica held it meanwhile. */
    private readonly onAcquired: (isNewTerm: boolean) => void,
  ) {
    this.collection = routeOf("coordination.k8s.io/v1", "leases", namespace);
  }

  get isHeld(): boolean {
    return this.held !== undefined && performance.now() - this.renewedAt < TRUSTED_MS;
  }

  /** Once stopped, it lets another take over at once. */
  async run(stop: AbortSignal): Promise<void> {
    await new Loop("lease", () => this.renew(), RENEW_MS).run(stop);
    const { held } = this;
    this.held = undefined;
    if (held) await this.write(held, "").catch(() => undefined);
  }

  private async renew(): Promise<number> {
    const startedAt = performance.now();
    const current = await this.api
      .send<LeaseObject>("GET", `${this.collection}/${this.name}`)
      .catch(ignoring(404));
    if (current?.spec?.holderIdentity !== this.identity) this.held = undefined;
    const written = this.isFree(current) ? await this.write(current, this.identity) : undefined;
    const [wasHeld, isNewTerm] = [this.isHeld, this.held === undefined];
    this.held = written;
    this.renewedAt = startedAt;
    if (written && isNewTerm) log({ level: "info", event: "leading" });
    if (written && !wasHeld) this.onAcquired(isNewTerm);
    return RENEW_MS;
  }

  private isFree(lease: LeaseObject | undefined): boolean {
    const holder = lease?.spec?.holderIdentity;
    if (!holder || holder === this.identity) return true;
    const version = lease.metadata.resourceVersion ?? "";
    if (version !== this.seen.version) this.seen = { version, at: performance.now() };
    return performance.now() - this.seen.at > DURATION_SECONDS * 1000;
  }

  /** Returns nothing if another replica wrote first. */
  private write(read: LeaseObject | undefined, holder: string): Promise<LeaseObject | undefined> {
    const body = {
      apiVersion: "coordination.k8s.io/v1",
      kind: "Lease",
      metadata: read?.metadata ?? { name: this.name },
      spec: {
        holderIdentity: holder,
        leaseDurationSeconds: DURATION_SECONDS,
        // The field must have microseconds.
        renewTime: new Date().toISOString().replace("Z", "000Z"),
      },
    };
    const [method, route] = read
      ? ["PUT", `${this.collection}/${this.name}`]
      : ["POST", this.collection];
    return this.api.send<LeaseObject>(method, route, { body }).catch(ignoring(409));
  }
}
