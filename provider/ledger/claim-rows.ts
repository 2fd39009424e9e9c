import * as z from "zod";
import { CLAIM_STATES, subjectOf, type Claim, type OpaqueClaim } from "../plan/claim";
import { ALL_KINDS } from "../spec/object-kinds";
import { storedSpec } from "../spec/spec";

/** A row of the table `claims`. */
export interface ClaimRow extends OpaqueClaim {
  readonly stack: string;
  readonly state: string;
  readonly spec: unknown;
  readonly progress: unknown;
  /** Missing in a ledger of format 1. */
  readonly notes?: unknown;
}

const optionalText = z.string().optional();

/** `progress` and `spec` are strict: a key that an older version lacks makes the claim opaque to it. */
const storedClaim = z.object({
  state: z.enum(CLAIM_STATES),
  spec: storedSpec,
  progress: z.strictObject({
    previous: z.array(storedSpec),
    adopted: z.boolean(),
    unfinished: z.enum(["create", "update"]).optional(),
    passwordPending: z.boolean(),
    lostRoles: z.array(z.object({ login: z.string(), role: z.string() })),
    kept: z.array(
      z.object({
        role: z.string(),
        database: z.string(),
        kind: z.enum(ALL_KINDS),
        schema: optionalText,
        name: optionalText,
        creator: optionalText,
      }),
    ),
    replaces: optionalText,
  }),
  /** What a version may ignore and still plan safely. */
  notes: z
    .object({
      denied: z.array(z.string()).optional(),
      stamp: z.number().optional(),
      origin: optionalText,
      usedSchemas: z
        .array(z.object({ role: z.string(), database: z.string(), schema: z.string() }))
        .optional(),
      markedTemplate: optionalText,
      isFreshCopy: z.boolean().optional(),
    })
    .default({}),
});

type StoredClaim = z.output<typeof storedClaim>;

// Both directions name each key, so that renaming a field of `Claim` cannot change the format.

export function rowOf(claim: Claim): ClaimRow {
  const { id, source, stack, state, spec } = claim;
  const progress = {
    previous: claim.previous,
    adopted: claim.adopted,
    unfinished: claim.unfinished,
    passwordPending: claim.passwordPending,
    lostRoles: claim.lostRoles.map(({ login, role }) => ({ login, role })),
    kept: claim.kept.map(({ role, database, kind, schema, name, creator }) => ({
      role,
      database,
      kind,
      schema,
      name,
      creator,
    })),
    replaces: claim.replaces,
  } satisfies Record<keyof StoredClaim["progress"], unknown>;
  const notes = {
    denied: claim.denied,
    stamp: claim.stamp,
    origin: claim.origin,
    usedSchemas: claim.usedSchemas,
    markedTemplate: claim.markedTemplate,
    isFreshCopy: claim.isFreshCopy,
  };
  const subject = subjectOf(spec);
  return { id, source, stack, kind: spec.kind, subject, state, spec, progress, notes };
}

function claimOf(
  { id, source, stack }: ClaimRow,
  { state, spec, progress, notes }: StoredClaim,
): Claim {
  return {
    id,
    source,
    stack,
    state,
    spec,
    previous: progress.previous,
    adopted: progress.adopted,
    unfinished: progress.unfinished,
    passwordPending: progress.passwordPending,
    lostRoles: progress.lostRoles,
    kept: progress.kept,
    replaces: progress.replaces,
    denied: notes.denied,
    stamp: notes.stamp,
    origin: notes.origin,
    usedSchemas: notes.usedSchemas,
    markedTemplate: notes.markedTemplate,
    isFreshCopy: notes.isFreshCopy,
  };
}

export function claimsOfRows(rows: readonly ClaimRow[]): {
  claims: Claim[];
  opaque: OpaqueClaim[];
} {
  const claims: Claim[] = [];
  const opaque: OpaqueClaim[] = [];
  for (const row of rows) {
    const { id, source, kind, subject } = row;
    const { data } = storedClaim.safeParse(row);
    if (data) claims.push(claimOf(row, data));
    else opaque.push({ id, source, kind, subject });
  }
  return { claims, opaque };
}
