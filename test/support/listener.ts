import { createServer, type AddressInfo, type Socket } from "node:net";

/** Gives a function that serves a loopback port until the test ends. */
export function useListeners() {
  const stops = [];
  afterEach(() => Promise.all(stops.splice(0).map((stop) => stop())));
  return async (serve: (socket: Socket) => unknown) => {
    const sockets = [];
    const listener = createServer({ noDelay: true }, (socket) => {
      sockets.push(socket.on("error", () => undefined));
      serve(socket);
    });
    await new Promise<void>((resolve) => listener.listen(0, "127.0.0.1", resolve));
    stops.push(() => {
      for (const socket of sockets) socket.destroy();
      return new Promise((resolve) => listener.close(resolve));
    });
    return { host: "127.0.0.1", port: (listener.address() as AddressInfo).port };
  };
}

/** Passes bytes both ways until either side closes. */
export function splice(one, other) {
  for (const [from, to] of [
    [one, other],
    [other, one],
  ]) {
    from.on("error", () => undefined).on("close", () => to.destroy());
    from.pipe(to);
  }
}
