const { randomInt } = require("node:crypto");
const net = require("node:net");

/**
 * A loopback port on which nothing listens. It lies below the ports that the kernel hands out,
 * so that no outgoing connection takes it while its server restarts.
 */
async function freePort() {
  for (;;) {
    const port = randomInt(15_000, 32_000);
    if (await isFree(port)) return port;
  }
}

function isFree(port) {
  return new Promise((resolve, reject) => {
    const server = net.createServer();
    server.on("error", (error) => (error.code === "EADDRINUSE" ? resolve(false) : reject(error)));
    server.listen(port, "127.0.0.1", () => server.close(() => resolve(true)));
  });
}

module.exports = { freePort };
