import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { codeOf } from "../postgres/errors";
import { named, UserError } from "../util/messages";
import { metricsOf } from "./metrics";
import type { WatcherStatus } from "./watcher";

export interface ListenAddress {
  /** With none, every interface. */
  readonly host: string | undefined;
  readonly port: number;
}

/** As in other Prometheus exporters, `:9187` is every interface. A bare port is loopback. */
export function parseListenAddress(text: string): ListenAddress {
  const [, host, port] = /^(?:(\[[\da-f:.]+\]|[\w.-]*):)?(\d{1,5})$/i.exec(text) ?? [];
  if (port === undefined || Number(port) > 65_535) {
    throw new UserError(
      `--listen: ${named(text)} is no address. Write 127.0.0.1:9187, or :9187 for every interface.`,
    );
  }
  const bare = (host ?? "127.0.0.1").replace(/^\[|\]$/g, "");
  return { host: bare === "" ? undefined : bare, port: Number(port) };
}

type Statuses = ReadonlyMap<string, WatcherStatus>;

/** By path: whether all is well. */
type Probes = Readonly<Record<string, () => boolean>>;

async function answer(
  path: string,
  statuses: Statuses,
  probes: Probes,
): Promise<[number, string, string]> {
  const plain = "text/plain; charset=utf-8";
  if (path === "/metrics") {
    const { contentType, text } = await metricsOf(statuses);
    return [200, contentType, text];
  }
  const probe = new Map(Object.entries(probes)).get(path);
  if (!probe) return [404, plain, `There are ${Object.keys(probes).join(", ")} and /metrics.\n`];
  // Anyone may ask, so the reason stays in the log.
  return probe() ? [200, plain, "ok\n"] : [503, plain, "not working: see the log\n"];
}

/** Serves `/healthz` and `/metrics` for some watchers, by server. */
export async function serveStatus(
  { host, port }: ListenAddress,
  statuses: () => Statuses,
  probes: Probes = {
    "/healthz": () => [...statuses().values()].every(({ problem }) => problem === undefined),
  },
): Promise<{ address: AddressInfo; close: () => void }> {
  const server = createServer((request, response) => {
    answer(request.url?.split("?")[0] ?? "", statuses(), probes).then(
      ([code, type, body]) => response.writeHead(code, { "content-type": type }).end(body),
      () => response.writeHead(500).end(),
    );
  });
  try {
    await once(server.listen({ host, port }), "listening");
  } catch (error) {
    throw new UserError(
      `--listen: cannot listen on ${host ?? ""}:${port} (${codeOf(error) ?? "error"}). Choose another address.`,
    );
  }
  const close = (): void => {
    server.close().closeAllConnections();
  };
  return { address: server.address() as AddressInfo, close };
}
