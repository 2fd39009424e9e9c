import { testRandomSequences } from "../support/model/random-sequences";

testRandomSequences({ count: 120, seed: 2 });
