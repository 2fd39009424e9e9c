import { listenToTasks } from "../../provider/postgres/progress";
import { progressOn } from "../../provider/postgres/show-progress";
import { useServer } from "../support/postgres";
import { SHOP, shopOn, toKim } from "../support/shop";
import { until } from "../support/watch";

const server = useServer();
const { openShop } = shopOn(server);

describe("what is shown", () => {
  beforeEach(() => jest.useFakeTimers());
  afterEach(() => jest.useRealTimers());

  function shown(stream, ms) {
    const writes = [];
    const begin = progressOn({ ...stream, write: (text) => writes.push(text) });
    const ends = [
      begin({ doing: "Reading databases", done: 10, total: 40 }),
      begin({ doing: "Connecting", done: 0 }),
    ];
    jest.advanceTimersByTime(ms);
    for (const end of ends) end();
    jest.advanceTimersByTime(60_000);
    return writes;
  }

  test("quick work shows nothing", () => {
    expect(shown({ isTTY: true }, 900)).toEqual([]);
    expect(shown({}, 3900)).toEqual([]);
  });

  test("a terminal gets one line that fits, and is left clean", () => {
    const erase = "\r\u001b[K";
    expect(shown({ isTTY: true, columns: 80 }, 1000)).toEqual([
      `${erase}Reading databases [#####---------------] 10 of 40 (1 s)`,
      erase,
    ]);
    expect(shown({ isTTY: true, columns: 8 }, 1000)).toEqual([`${erase}Reading`, erase]);
  });

  test("a log gets plain lines", () => {
    expect(shown({}, 14_000)).toEqual([
      "Reading databases: 10 of 40 (4 s)\n",
      "Reading databases: 10 of 40 (14 s)\n",
    ]);
  });
});

test("a write counts each task to its end", async () => {
  const stack = await openShop();
  const ended = [];
  listenToTasks((task) => () => ended.push({ ...task }));
  await stack.up([...SHOP, toKim("a", { table: "a" })]);
  expect(new Set(ended.map(({ doing }) => doing))).toEqual(
    new Set([
      `Connecting to ${server.host}:${server.port}`,
      "Reading databases",
      "Running statements",
    ]),
  );
  for (const { done, total = 0 } of ended) expect(done).toBe(total);
  await stack.expectSettled();
});

test.each([
  ["another writer", "pgaccess", "SELECT pg_advisory_xact_lock(1885823331, 1667593075)"],
  ["a migration", "shop", "GRANT SELECT ON a TO admin"],
])("a write that waits for %s says whom it waits for", async (_name, database, sql) => {
  const stack = await openShop();
  const blocker = await server.connect(server.superuser.user, server.superuser.password, database);
  await blocker.query(`BEGIN; ${sql}`);
  const lines = [];
  listenToTasks(progressOn({ isTTY: true, write: (text) => lines.push(text) }));
  const up = stack.up([...SHOP, toKim("a", { table: "a" })]);
  const named = `Waiting for a lock that "postgres" (process ${blocker.processID}) holds`;
  await until(() => lines.filter((line) => line.includes(named)).length > 1);
  await blocker.query("ROLLBACK");
  await up;
  await stack.expectSettled();
});
