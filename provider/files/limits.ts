/** Past any of these a file is refused, before it can exhaust memory or the stack. */
export const FILE_LIMITS = {
  bytes: 50_000_000,
  depth: 64,
  /** Words, marks and spaces in one document. The parser keeps them all until its end. */
  tokens: 5_000_000,
  /** Values that the aliases of one file stand for. A long text counts as several. */
  aliasedValues: 1_000_000,
} as const;

export const TOO_DEEP = `is nested more than ${FILE_LIMITS.depth} levels deep. Flatten it.`;
export const TOO_LARGE = `is larger than ${FILE_LIMITS.bytes / 1e6} MB. Split it.`;
