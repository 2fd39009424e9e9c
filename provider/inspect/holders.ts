import type { Catalog, Role } from "../plan/catalog";

/** Logins first. PostgreSQL's predefined roles show only as steps of a path. */
export function candidates({ roles }: Catalog): Role[] {
  return [...roles.values()]
    .filter(({ name }) => !name.startsWith("pg_"))
    .sort((a, b) => Number(b.login) - Number(a.login));
}
