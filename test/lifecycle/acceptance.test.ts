import { acceptanceCases } from "../cases/acceptance";
import { useServer } from "../support/postgres";

acceptanceCases(useServer());
