import { UserError } from "../../provider/util/messages";
import { startCuttingProxy } from "../support/faults/cutting-proxy";
import { borrowedRoles } from "../support/faults/server-state";
import { rotationOn } from "../support/rotation";
import { useStandingServer } from "../support/standing-server";

// Only the pair needs passwords, and checking one costs more than all else here.
const { server, sql, wipe } = useStandingServer([], {
  hba: ["host all job,job_alt 127.0.0.1/32 scram-sha-256", "host all all 127.0.0.1/32 trust"],
});
const { credentials, newStack, works } = rotationOn(server);
const JOB = "User:job";
const job = (passwordVersion, rotation?) => ({
  [JOB]: { generatePassword: true, passwordVersion, ...(rotation && { rotation }) },
});
const LEAK = { overlap: "0s" };

/** Tries one in this many of the cuts. `PGACCESS_TEST_SEED` shifts the choice. */
const STRIDE = Number(process.env.PGACCESS_TEST_CUTS ?? 11);
const SEED = Number(process.env.PGACCESS_TEST_SEED ?? 0);

/** Runs the last program through a proxy. After a kill, the state is as it was at the cut. */
async function upThroughProxy(stack, program, fault?) {
  let saved;
  const onCut = () =>
    (saved = structuredClone({ state: [...stack.state], replaced: stack.replaced }));
  const cut = fault && { ...fault, isFinal: fault.kind !== "lost", onCut };
  const { tunnel, queries, stop } = await startCuttingProxy(server, cut);
  stack.servers = { default: { ...server.admin, tunnel, maxConnections: 2 } };
  const error = await stack.up(program).catch((it) => it);
  await stop();
  stack.servers = { default: server.admin };
  if (error && !(fault && error instanceof UserError)) throw error;
  if (saved && fault.kind === "killed") {
    stack.state.clear();
    for (const [key, resource] of saved.state) stack.state.set(key, resource);
    stack.replaced.splice(0, Infinity, ...saved.replaced);
  }
  return queries;
}

async function trial(programs, fault?, reverts = false) {
  await wipe();
  const stack = newStack();
  const seen = [];
  const stateWorks = async () => {
    seen.push(credentials(stack, JOB));
    expect(await works(seen.at(-1), "postgres")).toBe(true);
  };
  for (const program of programs.slice(0, -1)) {
    await stack.up(program);
    seen.push(credentials(stack, JOB));
  }
  const before = seen.at(-1);
  const open = await server.connect(before.username, before.password, "postgres");
  const queries = await upThroughProxy(stack, programs.at(-1), fault);
  await stateWorks();
  await stack.up(programs.at(reverts ? -2 : -1));
  await stateWorks();
  await stack.expectSettled();

  const { username, password } = seen.at(-1);
  const endless = await sql(`SELECT rolname FROM pg_roles
    WHERE rolname ~ '^job' AND coalesce(rolvaliduntil, 'infinity') = 'infinity'`);
  expect(endless).toEqual([{ rolname: username }]);
  expect(await borrowedRoles(sql)).toEqual([]);
  const isLeak = programs.at(-1)[JOB].rotation === LEAK;
  const isOpen = await open.query("SELECT").then(Boolean, () => false);
  await open.end();
  if (!reverts) expect([await works(before, "postgres"), isOpen]).toEqual([!isLeak, !isLeak]);
  // A password that has expired or was replaced never works again.
  for (const old of seen.filter((it) => isLeak && it.password !== password)) {
    expect(await works(old, "postgres")).toBe(false);
  }
  return queries;
}

test.each([
  ["turning it on", [job(1), job(1, {})]],
  ["a rotation to the second login", [job(1, {}), job(2, {})]],
  ["a rotation back, after a leak", [job(1, LEAK), job(2, LEAK), job(3, LEAK)]],
  ["turning it off", [job(1, {}), job(2, {}), job(2)]],
])(
  "%s: the state's credentials work after any cut, and the next up finishes",
  async (_, programs) => {
    // The first write makes the ledger, which changes the queries.
    await trial(programs);
    const queries = await trial(programs);
    const faults = queries
      .flatMap((text, index) =>
        (/^BEGIN .*READ ONLY;/.test(text)
          ? ["unreachable"]
          : ["unreachable", "lost", "killed"]
        ).map((kind) => ({
          kind,
          query: index + 1,
          when: kind === "unreachable" ? "before" : "after",
        })),
      )
      .filter((_fault, index) => (index + SEED) % STRIDE === 0);
    expect(faults.length).toBeGreaterThan(0);
    const failures = [];
    for (const [index, fault] of faults.entries()) {
      await trial(programs, fault, (index + SEED) % 2 === 1).catch((error) =>
        failures.push(
          `${JSON.stringify(fault)} at ${queries[fault.query - 1].slice(-150)}: ${error.message}`,
        ),
      );
    }
    expect(failures).toEqual([]);
  },
  3_600_000,
);
