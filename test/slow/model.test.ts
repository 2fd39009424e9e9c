import { testRandomSequences } from "../support/model/random-sequences";

testRandomSequences({ count: 90, seed: 3 });
