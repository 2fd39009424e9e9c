import { LEVEL_PRIVILEGES, type Level } from "./levels";

/** What a service's roles add to the name of its owner. */
export const ROLE_SUFFIXES: Readonly<Record<Level, string>> = {
  read: "_read",
  write: "_readwrite",
  owningWrite: "_readowningwrite",
};

export interface Service {
  readonly database: string;
  readonly user: string;
  /** The database is another service's, and this one keeps to a schema named after `user`. */
  readonly shared: boolean;
}

type RawGrant = Record<string, string | readonly string[]>;

export interface ServiceOwnerArgs {
  readonly name: string;
  readonly exclusive: false;
  readonly grants: RawGrant[];
  readonly ownSchemas?: { database: string; name: string }[];
}

export interface ServiceRoleArgs {
  readonly name: string;
  readonly serves: { database: string; level: Level; owner: string; schema?: string };
  readonly grantRoles: string[];
  readonly grants: RawGrant[];
}

/** The args of a service's own login, less its password. */
export function serviceOwner({ database, user, shared }: Service): ServiceOwnerArgs {
  // Not exclusive, so that migrations may grant to it.
  const owner = { name: user, exclusive: false as const };
  if (!shared) return { ...owner, grants: [] };
  return {
    ...owner,
    grants: [{ database, on: "database", privileges: ["CONNECT"] }],
    ownSchemas: [{ database, name: user }],
  };
}

/** The args of the `CustomRole` that serves one level of a service. */
export function serviceRole({ database, user, shared }: Service, level: Level): ServiceRoleArgs {
  const schema = shared ? { schema: user } : undefined;
  const role = {
    name: user + ROLE_SUFFIXES[level],
    serves: { database, level, owner: user, ...schema },
  };
  if (level === "owningWrite") {
    return { ...role, grantRoles: [user + ROLE_SUFFIXES.write, user], grants: [] };
  }
  return {
    ...role,
    grantRoles: level === "write" ? [user + ROLE_SUFFIXES.read] : [],
    grants: Object.entries<readonly string[]>(LEVEL_PRIVILEGES[level]).map(
      ([kind, privileges]) => ({
        database,
        ...schema,
        [kind]: "*",
        privileges,
        creators: [user],
      }),
    ),
  };
}
