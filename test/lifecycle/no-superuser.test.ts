import { noSuperuserCases } from "../cases/no-superuser";
import { useServer } from "../support/postgres";

noSuperuserCases(useServer());
