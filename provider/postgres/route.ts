import type { Socket } from "node:net";
import { addressOf, type Address, type ServerSpec } from "../spec/server";
import { messageOf, oneLine } from "../util/messages";
import { CannotConnect, connectTo } from "./dial";
import { Tunnel } from "./tunnel";

function addressIn({ hostname, port }: URL): Address {
  return { host: hostname.replace(/^\[|\]$/g, ""), port: Number(port || 1080) };
}

/** The proxy resolves the server's name, which this machine may not know. */
async function connectThrough(proxy: URL, socket: Socket, server: ServerSpec): Promise<void> {
  const { SocksClient } = await import("socks");
  const address = addressIn(proxy);
  const [userId, password] = [proxy.username, proxy.password].map(decodeURIComponent);
  await connectTo(socket, address);
  try {
    await SocksClient.createConnection({
      proxy: { ...address, type: 5, userId, password },
      command: "connect",
      destination: { host: server.host, port: server.port },
      existing_socket: socket,
      timeout: server.connectTimeout * 1000,
    });
  } catch (error) {
    throw new CannotConnect(
      `The proxy at ${addressOf(address)} did not connect to ${addressOf(server)} ` +
        `(${oneLine(messageOf(error))}). Check the server's proxy, host and port.`,
    );
  }
}

/** The way to a server: direct, through a SOCKS proxy, or through a tunnel. */
export class NetworkRoute {
  private readonly tunnel: Tunnel | undefined;

  constructor(private readonly server: ServerSpec) {
    const command = server.tunnel?.command;
    this.tunnel = command && new Tunnel(command, server.connectTimeout);
  }

  /** Starts the tunnel if need be, and returns what connects a socket to the server. */
  async open(): Promise<(socket: Socket) => Promise<void>> {
    const { server } = this;
    const { proxy } = server;
    if (proxy !== undefined) return (socket) => connectThrough(new URL(proxy), socket, server);
    const address = (await this.tunnel?.address()) ?? fixedAddressOf(server);
    return (socket) => connectTo(socket, address);
  }

  async close(): Promise<void> {
    await this.tunnel?.stop();
  }

  /** The error for a server that did not answer, with what the route knows of the cause. */
  unreachable(why: string): CannotConnect {
    const { server } = this;
    const { proxy, tunnel, connectTimeout } = server;
    let [through, hint] = ["", ""];
    if (this.tunnel) [through, hint] = [" through its tunnel", this.tunnel.stderrSentence];
    else if (tunnel) through = ` through ${addressOf(fixedAddressOf(server))}`;
    else if (proxy) through = ` through the proxy at ${addressOf(addressIn(new URL(proxy)))}`;
    else if (process.env.ALL_PROXY ?? process.env.all_proxy) {
      hint = " ALL_PROXY is set, and is not used: to go through it, set the server's proxy.";
    }
    return new CannotConnect(
      `Cannot reach ${addressOf(server)}${through} (${why}). Check the server's host and port, and ` +
        `that it is running. connectTimeout is ${connectTimeout} s.${hint}`,
    );
  }
}

function fixedAddressOf({ tunnel, host, port }: ServerSpec): Address {
  return tunnel && !tunnel.command ? tunnel : { host, port };
}
