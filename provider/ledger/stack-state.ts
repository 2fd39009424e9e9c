import * as z from "zod";
import type { Claim } from "../plan/claim";
import { resourceIdOf } from "../spec/rotation";
import { oneLine, UserError } from "../util/messages";

const resource = z.object({
  urn: z.string().startsWith("urn:pulumi:"),
  id: z.string().optional(),
  type: z.string().optional(),
  created: z.string().optional(),
  retainOnDelete: z.boolean().optional(),
  deletedWith: z.string().optional(),
});

const stackExport = z.object({
  version: z.number(),
  deployment: z
    .object({
      manifest: z.object({ time: z.string().optional() }).optional(),
      resources: z.array(resource).nullish(),
      pending_operations: z.array(z.object({ resource, type: z.string() })).nullish(),
    })
    .nullable(),
});

/** What a Pulumi stack's state says about claims. A resource's id is its claim's. */
export interface StackState {
  /** Each comes after those that it depends on. */
  readonly resources: readonly z.output<typeof resource>[];
  /** The URNs whose create began in a run that was then killed. */
  readonly creating: ReadonlySet<string>;
  /** When it was last saved, in milliseconds. */
  readonly savedAt: number;
  /** When its root resource was made, to the nanosecond. It tells stacks of one name apart. */
  readonly origin: string | undefined;
}

/** The stack of a URN, as `project/stack`. */
export function stackOf(urn: string): string {
  const [stack = "", project = ""] = urn.split("::");
  return `${project}/${stack.replace("urn:pulumi:", "")}`;
}

/** Reads the output of `pulumi stack export`. Anything else is an error, never an empty state. */
export function parseStackState(text: string, file: string): StackState {
  try {
    const { manifest, resources, pending_operations } =
      stackExport.parse(JSON.parse(text)).deployment ?? {};
    const pending = pending_operations?.filter(({ type }) => type === "creating") ?? [];
    const creating = new Set(pending.map((it) => it.resource.urn));
    const savedAt = manifest?.time === undefined ? Infinity : Date.parse(manifest.time);
    const origin = resources?.find(({ type }) => type === "pulumi:pulumi:Stack")?.created;
    return { resources: resources ?? [], creating, savedAt, origin };
  } catch {
    // The parser's message could quote a secret.
    throw new UserError(`${oneLine(file)}: is not the whole output of \`pulumi stack export\`.`);
  }
}

/** Another stack of the same name made it, or this one did before it was last destroyed. */
export function hasOtherOrigin(claim: Claim, { origin }: StackState): boolean {
  return origin !== undefined && claim.origin !== undefined && claim.origin !== origin;
}

/** The claims in force, of one stack, that none of some resources stands for. */
export function orphansOf(
  claims: readonly Claim[],
  stack: string,
  resources: StackState["resources"],
): Claim[] {
  const inState = new Set(resources.map(({ id }) => id));
  const inLedger = new Set<string | undefined>(claims.map(({ id }) => id));
  // After a killed replacement or a restore, a live resource's claim has another id than it has.
  const unmatched = new Set(resources.flatMap(({ id, urn }) => (inLedger.has(id) ? [] : urn)));
  return claims.filter(
    (claim) =>
      claim.stack === stack &&
      (claim.state === "active" || claim.state === "deleting") &&
      !inState.has(resourceIdOf(claim.id)) &&
      !unmatched.has(claim.source),
  );
}
