import { testRandomSequences } from "../support/model/random-sequences";

testRandomSequences({ count: 50, seed: 3 });
