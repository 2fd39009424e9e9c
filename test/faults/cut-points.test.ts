import { testCutPoints } from "../support/faults/cut-points";

testCutPoints({ oneIn: 7, scenarios: ["update a User", "rotate a password"] });
