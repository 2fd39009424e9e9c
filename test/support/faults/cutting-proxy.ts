import { connect, createServer, type AddressInfo, type Socket } from "node:net";

export interface Cut {
  /** Counts the client's Query messages over all connections, from 1. */
  query: number;
  /** `before` the query reaches the server, or `after` it has run and before it is answered. */
  when: "before" | "after";
  /** Every other connection is lost too, and later ones are refused. */
  isFinal: boolean;
  onCut: (sql: string) => void;
}

const QUERY = "Q".charCodeAt(0);
const READY_FOR_QUERY = /Z\0\0\0.[ITE]$/s;

/** A refusal in the protocol, which a client does not wait out as it does a closed port. */
function refusal() {
  const fields = Buffer.from("SFATAL\0C08004\0Mthe proxy takes no more connections\0\0");
  return Buffer.concat([Buffer.from([69, 0, 0, 0, fields.length + 4]), fields]);
}

/** Hands on each whole message of a client's. The first has no type byte. */
function onMessages(client: Socket, handle: (message: Buffer) => void) {
  let [pending, typeBytes] = [Buffer.alloc(0), 0];
  client.on("data", (data) => {
    pending = Buffer.concat([pending, data]);
    while (pending.length >= typeBytes + 4) {
      const length = typeBytes + pending.readInt32BE(typeBytes);
      if (pending.length < length) return;
      handle(pending.subarray(0, length));
      [pending, typeBytes] = [pending.subarray(length), 1];
    }
  });
}

/** A loopback proxy to a test's own server, with no TLS, that can cut a connection at a query. */
export async function startCuttingProxy(target: { host: string; port: number }, cut?: Cut) {
  const open = new Set<Socket>();
  const queries: string[] = [];
  let isDead = false;

  const listener = createServer({ noDelay: true }, (client) => {
    if (isDead) {
      client.on("error", () => client.destroy()).once("data", () => client.end(refusal()));
      return;
    }
    const server = connect({ host: target.host, port: target.port, noDelay: true });
    const close = () => {
      open.delete(client);
      client.destroy();
      server.destroy();
    };
    const sever = (sql) => {
      cut.onCut(sql);
      isDead = cut.isFinal;
      for (const socket of isDead ? open : [client]) socket.destroy();
    };
    let unanswered: { sql: string; answer: string } | undefined;
    open.add(client);
    for (const socket of [client, server]) socket.on("error", close).on("close", close);
    onMessages(client, (message) => {
      const sql = message.toString("utf8", 5, message.length - 1);
      const isCut = message[0] === QUERY && queries.push(sql) === cut?.query;
      if (isCut && cut.when === "before") sever(sql);
      else server.write(message);
      if (isCut) unanswered = { sql, answer: "" };
    });
    server.on("data", (data) => {
      if (!unanswered) client.write(data);
      else if (READY_FOR_QUERY.test((unanswered.answer += data.toString("latin1"))))
        sever(unanswered.sql);
    });
  });
  await new Promise<void>((resolve) => listener.listen(0, "127.0.0.1", resolve));
  const stop = async () => {
    for (const socket of open) socket.destroy();
    await new Promise((resolve) => listener.close(resolve));
  };
  const tunnel = { host: "127.0.0.1", port: (listener.address() as AddressInfo).port };
  return { tunnel, queries, stop };
}
