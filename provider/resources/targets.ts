import { resolveServer, type ServerSources } from "../postgres/resolve-server";
import type { Declare } from "../reconciler/request";
import type { ServerCache } from "../reconciler/server-cache";
import { Session } from "../reconciler/session";
import type { Declaration } from "../spec/declaration";
import { addressOf, type ServerSpec } from "../spec/server";
import { entryOf } from "../util/collections";
import { passwordWish } from "./passwords";
import { hasUnknown, identityOf, type Props } from "./props";

/** The server that a resource is on. */
export interface Target {
  readonly server: ServerSpec;
  readonly session: Session;
  /** Where the resource was until now, if that is another address. */
  readonly movedFrom?: string | undefined;
}

/** The servers of one run. Each has one session, however many resources name it. */
export class Targets {
  private readonly sessions = new Map<string, Session>();
  private readonly resolved = new Map<string, ServerSpec>();

  constructor(private readonly sources: ServerSources) {}

  async close(): Promise<void> {
    await Promise.all([...this.sessions.values()].map((session) => session.close()));
  }

  /** The servers of this run that can be read. */
  async caches(): Promise<ServerCache[]> {
    const reads = await Promise.allSettled([...this.sessions.values()].map((it) => it.cache()));
    return reads.flatMap((read) => (read.status === "fulfilled" ? [read.value] : []));
  }

  /** `olds` are the resource's outputs so far. The server must be known. */
  of(props: Props, olds: Props = {}): Target {
    const server = entryOf(this.resolved, JSON.stringify(props.server ?? null), () =>
      resolveServer(props.server, this.sources),
    );
    const { password, readers: _readers, ...identity } = server;
    const open = (): Session => new Session(server, this.sources.env);
    const session = entryOf(this.sessions, JSON.stringify(identity), open);
    session.offerPassword(password);
    const { host, port } = olds;
    if (typeof host !== "string" || typeof port !== "number") return { server, session };
    if (host !== server.host || port !== server.port) {
      return { server, session, movedFrom: addressOf({ host, port }) };
    }
    const old: unknown = Reflect.get(Object(olds.server) as object, "password");
    if (typeof old === "string" && !hasUnknown(old)) session.offerPassword(old);
    return { server, session };
  }
}

export function movedWarnings({ movedFrom }: Target): string[] {
  if (movedFrom === undefined) return [];
  return [`The server was ${movedFrom}. If that is another server, it is left as it is.`];
}

export function requestOf(
  { type, id }: Pick<Declare, "type" | "id">,
  { spec, adopt, password }: Declaration,
  { server }: Target,
  { olds, news }: { olds: Props; news: Props },
): Declare {
  const { source, stack } = identityOf(news);
  const last = typeof olds.__stamp === "number" ? olds.__stamp : undefined;
  return {
    type,
    id,
    source,
    stack,
    spec: { ...spec, readers: server.readers },
    adopt,
    password: passwordWish(password, olds, news),
    // A time and not a count, so that it also exceeds the stamp of a claim that this one replaced.
    stamp: { last, next: Math.max(Date.now(), (last ?? 0) + 1) },
  };
}
