const net = require("node:net");

const QUERY_TYPES = ["Q", "E"].map((type) => type.charCodeAt(0));
const SSL_REQUEST = 80877103;

/** Calls back for each simple query, and each execution of a prepared one, in a client's stream. */
function queryCounter(onQuery) {
  let pending = Buffer.alloc(0);
  let hasStarted = false;
  return (chunk) => {
    pending = Buffer.concat([pending, chunk]);
    // Until the start-up message, messages have no type byte.
    for (let at = Number(hasStarted); pending.length >= at + 4; at = Number(hasStarted)) {
      const end = at + pending.readInt32BE(at);
      if (pending.length < end) return;
      if (hasStarted && QUERY_TYPES.includes(pending[0])) onQuery();
      hasStarted ||= pending.readInt32BE(4) !== SSL_REQUEST;
      pending = pending.subarray(end);
    }
  };
}

/** A loopback proxy that counts queries and connections, and adds `delayMs` each way. */
async function startProxy(target, { delayMs = 0 } = {}) {
  const open = new Set();
  const counts = { queries: 0, connections: 0, mostOpen: 0 };
  const later = delayMs > 0 ? (action) => setTimeout(action, delayMs) : (action) => action();
  const listener = net.createServer({ noDelay: true, allowHalfOpen: true }, (client) => {
    const { host, port } = target;
    const server = net.connect({ host, port, noDelay: true, allowHalfOpen: true });
    counts.connections += 1;
    counts.mostOpen = Math.max(counts.mostOpen, open.add(client).size);
    client.on(
      "data",
      queryCounter(() => (counts.queries += 1)),
    );
    for (const [from, to] of [
      [client, server],
      [server, client],
    ]) {
      from.on("data", (chunk) => later(() => to.write(chunk)));
      from.on("end", () => later(() => to.end()));
      from.on("close", () => later(() => to.destroySoon()));
      for (const event of ["end", "error", "close"]) from.on(event, () => open.delete(client));
    }
  });
  await new Promise((resolve) => listener.listen(0, "127.0.0.1", resolve));
  async function stop() {
    for (const client of open) client.destroy();
    await new Promise((resolve) => listener.close(resolve));
  }
  return { host: "127.0.0.1", port: listener.address().port, counts, stop };
}

/** Runs `work` with a proxy's address, and gives its result with the proxy's counts. */
async function throughProxy(target, options, work) {
  const proxy = await startProxy(target, options);
  try {
    return { result: await work({ host: proxy.host, port: proxy.port }), ...proxy.counts };
  } finally {
    await proxy.stop();
  }
}

module.exports = { startProxy, throughProxy };
