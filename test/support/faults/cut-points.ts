import { writeSync } from "node:fs";
import { useStandingServer } from "../standing-server";
import { SCENARIOS } from "./scenarios";
import { Trial, type Fault, type Recovery } from "./trial";

const RECOVERIES: Recovery[] = ["retry", "revert", "destroy"];
/** A read leaves no trace, so a cut after it is the same as one before it. */
const AT_A_READ: Omit<Fault, "query">[] = [
  { kind: "lost", when: "before" },
  { kind: "unreachable", when: "before" },
];
/** A kill before a query leaves what a kill after the last write does. */
const AT_A_WRITE: Omit<Fault, "query">[] = [
  ...AT_A_READ,
  { kind: "lost", when: "after" },
  { kind: "unreachable", when: "after" },
  { kind: "killed", when: "after" },
];
const TIMEOUT_MS = 3_600_000;

function faultsAt(sql: string, index: number): Fault[] {
  const kinds = /^BEGIN .*READ ONLY;/.test(sql) ? AT_A_READ : AT_A_WRITE;
  return kinds.map((fault) => ({ ...fault, query: index + 1 }));
}

/** Enough of a query to tell which it is. */
function gistOf(sql = "") {
  return sql
    .replace(/(BEGIN|SET LOCAL) .*\n/g, "")
    .replace(/\s+/g, " ")
    .slice(0, 150);
}

function expectSame(state, expected) {
  expect({
    missing: expected.filter((line) => !state.includes(line)),
    extra: state.filter((line) => !expected.includes(line)),
  }).toEqual({ missing: [], extra: [] });
}

/**
 * Tries one in `oneIn` of the faults of some scenarios. The recoveries take turns.
 * `PGACCESS_TEST_CUTS` overrides `oneIn`, and `PGACCESS_TEST_SEED` shifts the choice and the turns.
 */
export function testCutPoints({ oneIn, scenarios = Object.keys(SCENARIOS) }) {
  const stride = Number(process.env.PGACCESS_TEST_CUTS ?? oneIn);
  const seed = Number(process.env.PGACCESS_TEST_SEED ?? 0);
  const standing = useStandingServer(["shop"], {
    hba: ["host all job 127.0.0.1/32 scram-sha-256", "host all all 127.0.0.1/32 trust"],
  });
  // The first write makes the ledger, which the scenarios then find.
  beforeAll(() => new Trial(standing, SCENARIOS["create a Grant"]).run("destroy"), TIMEOUT_MS);

  test.each(scenarios)(
    "%s: the run after a fault leaves the server as if there had been none",
    async (name) => {
      const scenario = SCENARIOS[name];
      const recoveries = RECOVERIES.filter((it) => !scenario.without?.includes(it));
      const clean = new Trial(standing, scenario);
      const expected = { retry: await clean.run("retry") };
      const faults = clean.queries
        .flatMap(faultsAt)
        .filter((_fault, index) => (index + seed + scenarios.indexOf(name)) % stride === 0);
      const failures = [];
      for (const [index, fault] of faults.entries()) {
        const recovery = recoveries[(index + seed) % recoveries.length];
        expected[recovery] ??= await new Trial(standing, scenario).run(recovery);
        const trial = new Trial(standing, scenario);
        try {
          expectSame(await trial.run(recovery, fault), expected[recovery]);
        } catch (error) {
          const at = gistOf(trial.queries[fault.query - 1]);
          failures.push(`${JSON.stringify(fault)}, then ${recovery}, at ${at}\n${error.message}`);
        }
      }
      if (stride !== oneIn) {
        const tried = `${name}: ${faults.length} faults at ${clean.queries.length} queries`;
        writeSync(2, [`${tried}, ${failures.length} failed.`, ...failures, ""].join("\n"));
      }
      expect(faults.length).toBeGreaterThan(0);
      if (failures.length > 0) throw new Error(failures.join("\n\n"));
    },
    TIMEOUT_MS,
  );
  return standing;
}
