import { deletionCases } from "../cases/deletion";
import { useServer } from "../support/postgres";

deletionCases(useServer());
