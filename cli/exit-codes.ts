export const EXIT = {
  done: 0,
  error: 1,
  /** Yes, there is something: pending changes, a hazard, a role that is absent. */
  something: 2,
} as const;
