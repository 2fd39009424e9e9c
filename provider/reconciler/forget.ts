import type { AuditEntry } from "../ledger/audit";
import { claimsOfStack, type StackFilter } from "../ledger/list";
import { readClock } from "../ledger/pulse";
import { readLedger, type Ledger } from "../ledger/read";
import { hasOtherOrigin, orphansOf, type StackState } from "../ledger/stack-state";
import type { LedgerWriter } from "../ledger/writer";
import { describeClaim, isActive, subjectOf, type Claim } from "../plan/claim";
import { describeStatement } from "../plan/sql/describe";
import type { Statement } from "../plan/sql/statement";
import { openWindows } from "../plan/windows";
import { subjectType } from "../spec/kinds";
import { secondClaimOf } from "../spec/rotation";
import { unique } from "../util/collections";
import { named, someOf, UserError } from "../util/messages";
import type { Finding } from "./findings";
import { retaining } from "./restraint";
import type { Session } from "./session";
import { isLive, SyncPass, type SyncResult } from "./sync-pass";

export interface ForgetRequest {
  readonly which: { readonly ids: readonly string[] } | StackFilter;
  /** Also ends what the claims gave, as their deletion would. No database is dropped. */
  readonly revoke: boolean;
  readonly dryRun: boolean;
}

export interface ForgetResult extends Pick<SyncResult, "statements" | "findings"> {
  readonly chosen: readonly Claim[];
  /** Those of them that stay in the ledger: tombstones, and deletions that failed. */
  readonly left: readonly Claim[];
}

/** An old export lacks the resources that were made since, and those are alive. */
function refuseStaleExport(chosen: readonly Claim[], { savedAt, creating }: StackState): void {
  // A create that the export shows as killed may have been finished by a later up.
  const isKilled = (it: Claim): boolean => creating.has(it.source) && it.unfinished === "create";
  const newer = chosen.find((it) => (it.stamp ?? 0) > savedAt && !isKilled(it));
  if (!newer) return;
  throw new UserError(
    `--not-in: ${describeClaim(newer)} was written after this state was saved, so it may be in ` +
      "use. Export the stack again, or name the claims by id.",
  );
}

function choose({ which }: ForgetRequest, { claims, opaque }: Ledger): Claim[] {
  if ("stack" in which) {
    const chosen = claimsOfStack(claims, which);
    if (which.notIn) refuseStaleExport(chosen, which.notIn);
    return chosen;
  }
  // A rotating User's second login goes with it.
  const seconds = which.ids.map(secondClaimOf).filter((id) => claims.some((it) => it.id === id));
  return unique([...which.ids, ...seconds]).map((id) => {
    const claim = claims.find((it) => it.id === id);
    if (claim) return claim;
    throw new UserError(
      opaque.some((it) => it.id === id)
        ? `A newer pulumi-pgaccess wrote claim ${named(id)}. Upgrade the package.`
        : `The ledger has no claim ${named(id)}. \`pgaccess claims\` lists the ids.`,
    );
  });
}

/** A warning that names what `--not-in` left out, since some of it may be this stack's after all. */
function skippedClaims({ which }: ForgetRequest, { claims }: Ledger): Finding[] {
  if (!("stack" in which) || !which.notIn) return [];
  const { stack, notIn } = which;
  const skipped = orphansOf(claims, stack, notIn.resources).filter((it) =>
    hasOtherOrigin(it, notIn),
  );
  if (skipped.length === 0) return [];
  const message =
    `Skipped what another stack of this name declares, or this one did before its last destroy: ` +
    `${someOf(skipped.map(describeClaim), 10)}. If one is yours, name it by id.`;
  return [{ level: "warning", claims: [], message }];
}

function claimsAfter({ revoke }: ForgetRequest, chosen: readonly Claim[], ledger: Ledger): Claim[] {
  return ledger.claims.flatMap((claim): Claim[] => {
    if (!chosen.includes(claim)) return [claim];
    if (!revoke || claim.state === "superseded") return [];
    // `retain` is stored too, so that a later sync that finishes this deletion drops no database.
    return [isLive(claim) ? { ...retaining(claim), state: "deleting" } : claim];
  });
}

function auditEntry(
  claim: Claim,
  { revoke }: ForgetRequest,
  actor: string,
  now: number,
): AuditEntry {
  const subject = [subjectOf(claim.spec)];
  const isDatabase = subjectType(claim.spec) === "database";
  return {
    at: new Date(now).toISOString(),
    source: claim.source,
    actor,
    roles: isDatabase ? [] : subject,
    databases: isDatabase ? subject : [],
    statement: `-- pgaccess forget${revoke ? " --revoke" : ""}: ${describeClaim(claim)}`,
    confirmed: true,
  };
}

/** Warnings for a forget without `revoke`. It sends no SQL, but changes what the next sync does. */
async function consequences(
  session: Session,
  chosen: readonly Claim[],
  { before, after, now }: { before: Ledger; after: Ledger; now: number },
): Promise<Finding[]> {
  const pending = async (ledger: Ledger): Promise<readonly Statement[]> =>
    (await new SyncPass(session, ledger).preview(ledger.claims.filter(isLive))).statements;
  const known = new Set((await pending(before)).map(describeStatement));
  const added = (await pending(after)).map(describeStatement).filter((it) => !known.has(it));
  const open = chosen.filter((claim) => isActive(claim) && openWindows([claim], now).length > 0);
  return [
    ...open.map((it) => `${describeClaim(it)} has an open window, which nothing will close.`),
    ...added.map((statement) => `Without these claims, the next sync runs ${statement}`),
  ].map((message) => ({ level: "warning", claims: [], message }));
}

async function carryOut(
  session: Session,
  request: ForgetRequest,
  before: Ledger,
  writer?: LedgerWriter,
): Promise<ForgetResult> {
  const chosen = choose(request, before);
  const ids = new Set(chosen.map(({ id }) => id));
  const after = { ...before, claims: claimsAfter(request, chosen, before) };
  const now = await readClock(session.pool);
  const findings = request.revoke
    ? []
    : await consequences(session, chosen, { before, after, now });
  writer?.log(chosen.map((claim) => auditEntry(claim, request, session.actor, now)));
  await writer?.save(after.claims);
  if (!request.revoke) return { chosen, left: [], statements: [], findings };

  const own = after.claims.filter((claim) => ids.has(claim.id) && isLive(claim));
  const pass = new SyncPass(session, after);
  const result = await (writer ? pass.everything(own, writer, now) : pass.preview(own));
  return { ...result, chosen, left: writer ? result.claims.filter(({ id }) => ids.has(id)) : [] };
}

/** Takes claims out of the ledger, where their stack no longer can. */
export async function forget(session: Session, request: ForgetRequest): Promise<ForgetResult> {
  const found = await readLedger(session.pool);
  if (found.format === 0) throw new UserError("The server has no ledger, and so no claims.");
  const result = await (request.dryRun
    ? carryOut(session, request, found)
    : session.locked((ledger, writer) => carryOut(session, request, ledger, writer)));
  return { ...result, findings: [...skippedClaims(request, found), ...result.findings] };
}
