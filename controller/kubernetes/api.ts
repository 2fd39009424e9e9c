import { setMaxListeners } from "node:events";
import type { IncomingMessage } from "node:http";
import * as http from "node:http";
import * as https from "node:https";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { newKubeConfig, type KubeConfig } from "../../provider/libraries/kubernetes";
import { codeOf } from "../../provider/postgres/errors";
import { messageOf, named, oneLine, UserError } from "../../provider/util/messages";
import { log } from "../../provider/watch/log";

const TIMEOUT_MS = 10_000;
/** After so many answers with `Retry-After`, a request fails, and its task starts over. */
const MOST_TRIES = 5;
/** So that one odd header cannot stop the controller for good. */
const LONGEST_RETRY_AFTER_MS = 300_000;

export interface Metadata {
  readonly name: string;
  readonly namespace: string;
  readonly uid: string;
  readonly resourceVersion: string;
  readonly generation?: number;
  readonly creationTimestamp?: string;
  readonly deletionTimestamp?: string;
  readonly finalizers?: readonly string[];
}

export interface ApiObject {
  readonly apiVersion: string;
  readonly kind: string;
  readonly metadata: Metadata;
  readonly spec?: unknown;
  readonly status?: unknown;
}

export class ApiError extends UserError {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** How long the server asks us to wait, if it does. A proxy may give a date, and not seconds. */
function retryAfterMs({ statusCode = 0, headers }: IncomingMessage): number | undefined {
  const value = headers["retry-after"] ?? "";
  const ms = /^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now();
  if (Number.isNaN(ms) || (statusCode !== 429 && statusCode < 500)) return undefined;
  return Math.min(Math.max(ms, 0), LONGEST_RETRY_AFTER_MS);
}

export function hasStatus(error: unknown, ...codes: number[]): boolean {
  return error instanceof ApiError && codes.includes(error.status);
}

/** For `catch`: these answers mean "not there" or "not now", and are no failure. */
export function ignoring(...codes: number[]): (error: unknown) => undefined {
  return (error) => {
    if (hasStatus(error, ...codes)) return undefined;
    throw error;
  };
}

interface Call {
  readonly body?: object;
  readonly accept?: string | undefined;
  readonly signal?: AbortSignal;
  /** For how long the connection may be silent. */
  readonly timeoutMs?: number;
}

/**
 * The API server, reached as the client library's configuration says. Its typed clients have no
 * timeouts, and its watch cannot ask for metadata alone, so the requests are made here.
 */
export class Api {
  private readonly agent = new https.Agent({ keepAlive: true, maxFreeSockets: 8 });
  private readonly stopping = new AbortController();

  private constructor(
    private readonly config: KubeConfig,
    private readonly url: string,
  ) {
    setMaxListeners(0, this.stopping.signal);
  }

  /** By the given file, or as the pod that it runs in. Never by `~/.kube/config`. */
  static async open(kubeconfig: string | undefined): Promise<Api> {
    if (kubeconfig === undefined && !process.env.KUBERNETES_SERVICE_HOST) {
      throw new UserError(
        "No cluster is given. Run the controller in a pod, or pass --kubeconfig.",
      );
    }
    const config = await newKubeConfig();
    const file = `--kubeconfig: ${named(kubeconfig ?? "")}`;
    try {
      if (kubeconfig === undefined) config.loadFromCluster();
      else config.loadFromFile(kubeconfig);
    } catch (error) {
      // A parser's message would quote the file, which holds credentials.
      throw new UserError(`${file} cannot be read (${codeOf(error) ?? "not a kubeconfig"}).`);
    }
    const server = config.getCurrentCluster()?.server;
    if (!server) throw new UserError(`${file} has no current context with a cluster. Set one.`);
    return new Api(config, server.replace(/\/$/, ""));
  }

  /** The pod's own, or the context's. */
  get namespace(): string {
    return this.config.getContextObject(this.config.getCurrentContext())?.namespace ?? "default";
  }

  /** `PATCH` is a merge patch. */
  async send<Answer>(method: string, route: string, call: Call = {}): Promise<Answer> {
    return JSON.parse(await text(await this.open(method, route, call))) as Answer;
  }

  /** It waits as long as `Retry-After` asks, even before it gives up, so no caller retries early. */
  async open(method: string, route: string, call: Call): Promise<IncomingMessage> {
    const request = `${method} ${route.split("?")[0] ?? ""}`;
    for (let tries = 1; ; tries++) {
      const response = await this.request(method, route, call);
      const { statusCode = 0 } = response;
      if (statusCode < 300) return response;
      const answer = await text(response);
      const waitMs = retryAfterMs(response);
      if (waitMs !== undefined) {
        log({ level: "info", event: "throttled", request, seconds: waitMs / 1000 });
        // The caller's signal does not end the wait, since a watch that it ends is begun again.
        const hasWaited = await sleep(waitMs, true, { signal: this.stopping.signal }).catch(
          () => false,
        );
        if (hasWaited && tries < MOST_TRIES) continue;
      }
      const reason = /"message":\s*"((?:[^"\\]|\\.)*)"/.exec(answer)?.[1]?.replaceAll('\\"', '"');
      const message = `The API server refuses ${request} with ${statusCode}: ${oneLine(reason ?? "")}`;
      throw new ApiError(statusCode, message);
    }
  }

  /** From now on, a request that is asked to wait fails at once, so that the process can end. */
  stopWaiting(): void {
    this.stopping.abort();
  }

  private async request(method: string, route: string, call: Call): Promise<IncomingMessage> {
    const { body, accept = "application/json", signal, timeoutMs = TIMEOUT_MS } = call;
    const type = method === "PATCH" ? "application/merge-patch+json" : "application/json";
    const headers = { accept, "content-type": type, "user-agent": "pgaccess" };
    const options: https.RequestOptions = { method, headers, signal, timeout: timeoutMs };
    await this.config.applyToHTTPSOptions(options);
    // The library makes an agent for each request, and so a TLS handshake. A proxy's is kept.
    if (options.agent?.constructor === https.Agent) options.agent = this.agent;
    return new Promise<IncomingMessage>((resolve, reject) => {
      const transport = this.url.startsWith("https:") ? https : http;
      const request = transport.request(this.url + route, options, resolve);
      request.on("timeout", () => request.destroy(new Error("timed out")));
      request.on("error", (error) => {
        reject(new UserError(`The API server does not answer: ${messageOf(error)}.`));
      });
      request.end(body && JSON.stringify(body));
    });
  }
}

/** The route of a collection: in one namespace, or with none in all. */
export function routeOf(apiVersion: string, plural: string, namespace?: string): string {
  const base = `${apiVersion.includes("/") ? "/apis" : "/api"}/${apiVersion}`;
  return `${base}${namespace === undefined ? "" : `/namespaces/${namespace}`}/${plural}`;
}
