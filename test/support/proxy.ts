import { connect, createServer, type AddressInfo, type Socket } from "node:net";

/** A loopback proxy to a test's own server, which counts the connections that go through it. */
export async function startCountingProxy(target: { host: string; port: number }) {
  const open = new Set<Socket>();
  const counts = { connections: 0, mostOpen: 0 };
  const listener = createServer({ noDelay: true }, (client) => {
    const server = connect({ host: target.host, port: target.port, noDelay: true });
    counts.connections += 1;
    counts.mostOpen = Math.max(counts.mostOpen, open.add(client).size);
    const close = () => {
      open.delete(client);
      client.destroy();
      server.destroy();
    };
    for (const socket of [client, server]) socket.on("error", close).on("close", close);
    client.on("end", () => open.delete(client));
    client.pipe(server).pipe(client);
  });
  await new Promise<void>((resolve) => listener.listen(0, "127.0.0.1", resolve));
  const stop = async () => {
    for (const socket of open) socket.destroy();
    await new Promise((resolve) => listener.close(resolve));
  };
  return { host: "127.0.0.1", port: (listener.address() as AddressInfo).port, counts, stop };
}
