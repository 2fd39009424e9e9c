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
}

const optionalText = z.string().optional();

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
});

export function rowOf({ id, source, stack, state, spec, ...progress }: Claim): ClaimRow {
  return { id, source, stack, kind: spec.kind, subject: subjectOf(spec), state, spec, progress };
}

export function claimsOf(rows: readonly ClaimRow[]): { claims: Claim[]; opaque: OpaqueClaim[] } {
  const claims: Claim[] = [];
  const opaque: OpaqueClaim[] = [];
  for (const row of rows) {
    const { id, source, stack, kind, subject } = row;
    const { data } = storedClaim.safeParse(row);
    if (data)
      claims.push({ id, source, stack, state: data.state, spec: data.spec, ...data.progress });
    else opaque.push({ id, source, kind, subject });
  }
  return { claims, opaque };
}
