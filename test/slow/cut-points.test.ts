import { testCutPoints } from "../support/faults/cut-points";

testCutPoints({ oneIn: 7 });
