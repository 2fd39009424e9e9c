import { testRandomSequences } from "../support/model/random-sequences";

testRandomSequences({ count: 12, seed: 1 });
