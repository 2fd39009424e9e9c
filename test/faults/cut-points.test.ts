import { testCutPoints } from "../support/faults/cut-points";
import { SCENARIOS } from "../support/faults/scenarios";
import { Trial } from "../support/faults/trial";

const standing = testCutPoints({ oneIn: 9, scenarios: ["update a User", "rotate a password"] });

test.each([
  ["update a User", 'REVOKE "staff" FROM "job"'],
  ["rotate a password", "PASSWORD 'SCRAM"],
  ["replace a Grant by a narrower one", 'DELETE FROM "pgaccess".claims'],
])("%s: the next up finishes it, though %s got no answer", async (name, text) => {
  const clean = new Trial(standing, SCENARIOS[name]);
  const expected = await clean.run("retry");
  const query = clean.queries.findIndex((sql) => sql.includes(text)) + 1;
  for (const kind of ["lost", "unreachable", "killed"] as const) {
    const fault = { kind, when: "after" as const, query };
    expect(await new Trial(standing, SCENARIOS[name]).run("retry", fault)).toEqual(expected);
  }
});
