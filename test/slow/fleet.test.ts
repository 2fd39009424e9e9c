import { login } from "../support/access";
import { service } from "../support/direct-stack";
import { useServer } from "../support/postgres";
import { startProxy } from "../../tools/proxy";
import { shopOn } from "../support/shop";

const server = useServer();
const { can, stackOn } = shopOn(server);

test("50 databases and 200 users come and go within maxConnections", async () => {
  const proxy = await startProxy(server);
  try {
    const stack = stackOn("fleet", { port: proxy.port, maxConnections: 4 });
    const services = Array.from({ length: 50 }, (_, n) => service(`db${n}`, { onDelete: "drop" }));
    const waves = services[0].map((_, wave) =>
      Object.assign({}, ...services.map((it) => it[wave])),
    );
    const people = Array.from({ length: 200 }, (_, n) =>
      login(`user${n}`, { read: [{ database: `db${n % 50}`, reason: "test" }] }),
    );
    await stack.up([...waves, Object.assign({}, ...people)]);
    expect([await can("user57", "db7"), await can("user57", "db8")]).toEqual([true, false]);
    await stack.expectSettled();

    await stack.destroy({ parallel: true });
    const left = `SELECT datname FROM pg_database WHERE datname ~ '^db'
      UNION SELECT rolname FROM pg_roles WHERE rolname ~ '^(db|user)'`;
    expect(await server.sql(left)).toEqual([]);
    expect(proxy.counts.mostOpen).toBe(4);
  } finally {
    await proxy.stop();
  }
}, 600_000);
