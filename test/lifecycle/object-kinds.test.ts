import { objectKindCases } from "../cases/object-kinds";
import { useServer } from "../support/postgres";

objectKindCases(useServer());
