import { startPgBouncer } from "../../tools/postgres/pgbouncer";
import { passwordOf } from "./access";
import { useServer, type TestServer } from "./postgres";

/** A server whose admin, and the readers `ci` and `etl`, come through PgBouncer. */
export function useServerBehindPgBouncer(): TestServer {
  const server = useServer();
  let bouncer;
  beforeEach(async () => {
    const passwords = {
      admin: server.admin.password,
      ci: passwordOf("ci"),
      etl: passwordOf("etl"),
    };
    bouncer = await startPgBouncer(server, passwords);
    server.admin = { ...server.admin, port: bouncer.port };
  });
  afterEach(() => bouncer?.stop());
  return server;
}

/** A server with the roles and the closed database of RDS, and an admin like its master user. */
export function useServerLikeRds(version: number): TestServer {
  // From 16 on, this line would also match the ADMIN-only membership of a role's creator.
  const iamTakesOver = version < 16 ? ["host all +rds_iam all reject"] : [];
  const server = useServer({ version, hba: ["host rdsadmin all all reject", ...iamTakesOver] });
  beforeEach(async () => {
    await server.sql(`
      CREATE ROLE rdsadmin LOGIN SUPERUSER; CREATE ROLE rds_superuser;
      CREATE ROLE rds_password; CREATE ROLE rds_replication;
      GRANT pg_monitor, pg_signal_backend, rds_password, rds_replication
        TO rds_superuser WITH ADMIN OPTION;
      GRANT rds_superuser TO admin;
      ALTER DATABASE postgres OWNER TO admin; ALTER DATABASE template1 OWNER TO admin`);
    await server.sql("CREATE DATABASE rdsadmin OWNER rdsadmin");
  });
  return server;
}
