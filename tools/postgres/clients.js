const { Client } = require("pg");

/** Opens connections, and remembers them so that none outlives its server. */
function createClients() {
  const open = new Set();

  async function connect(config) {
    const client = new Client({ ssl: false, ...config });
    // A connection that the server ends emits an error, which would otherwise end this process.
    client.on("error", () => {});
    client.on("end", () => open.delete(client));
    try {
      await client.connect();
    } catch (error) {
      await client.end();
      throw error;
    }
    open.add(client);
    return client;
  }

  /** The rows of the last statement in `text`, from a connection of its own. */
  async function query(config, text, params) {
    const client = await connect(config);
    try {
      return [await client.query(text, params)].flat().at(-1).rows;
    } finally {
      await client.end();
    }
  }

  const closeAll = () => Promise.all([...open].map((client) => client.end()));

  return { connect, query, closeAll };
}

module.exports = { createClients };
