import { claimsOfRows, rowOf } from "../../provider/ledger/claim-rows";

// Released versions read and write these keys, so none may be renamed or added.
const SPEC = {
  kind: "Grant",
  role: "kim",
  database: ["shop"],
  privileges: ["SELECT"],
  grantOption: false,
  future: true,
  implied: true,
  creators: [],
  exclusive: false,
  readers: [],
};
const ROW = {
  id: "new",
  source: "urn:pulumi:dev::app::pulumi-nodejs:dynamic/pgaccess:Grant::g",
  stack: "app/dev",
  kind: "Grant",
  subject: "kim",
  state: "active",
  spec: SPEC,
  progress: {
    previous: [{ ...SPEC, privileges: ["INSERT"] }],
    adopted: true,
    unfinished: "update",
    passwordPending: true,
    lostRoles: [{ login: "kim", role: "shop" }],
    kept: [{ role: "kim", database: "shop", kind: "table", schema: "s", name: "t", creator: "c" }],
    replaces: "old",
  },
  notes: { denied: ["key"], stamp: 7 },
};

test("a row that is read is written back with the same keys and values", () => {
  expect(claimsOfRows([ROW]).claims.map(rowOf)).toEqual([ROW]);
});

test("a field that a claim gains is not stored", () => {
  const [claim] = claimsOfRows([ROW]).claims;
  const grown = (it) => ({ ...it, extra: 1 });
  const parts = { kept: claim.kept.map(grown), lostRoles: claim.lostRoles.map(grown) };
  expect(rowOf(grown({ ...claim, ...parts }))).toEqual(ROW);
});

test("a row with a key from a newer version is opaque", () => {
  const { id, source, kind, subject } = ROW;
  expect(claimsOfRows([{ ...ROW, progress: { ...ROW.progress, extra: 1 } }])).toEqual({
    claims: [],
    opaque: [{ id, source, kind, subject }],
  });
});
