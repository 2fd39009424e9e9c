/** The levels of access to a service's database. Each includes the one before it. */
export const LEVELS = ["read", "write", "owningWrite"] as const;
export type Level = (typeof LEVELS)[number];

/** What `read` may do to tables and sequences, and what `write` adds. */
export const LEVEL_PRIVILEGES = {
  read: { table: ["SELECT"], sequence: ["SELECT"] },
  write: { table: ["INSERT", "UPDATE", "DELETE"], sequence: ["USAGE"] },
} as const;
