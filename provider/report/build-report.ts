// `pgaccess report`: who gains and loses what by a Pulumi preview. The preview's steps are rehearsed
// on each live server, which is only read, and effective access is compared before and after.

import { withPool } from "../postgres/pool";
import type { Env } from "../postgres/resolve-server";
import { ORPHAN_MARK } from "../resources/removals";
import { addressOf } from "../spec/server";
import { entryOf, groupsOf, keyOf, unique, uniqueBy } from "../util/collections";
import { named, UserError } from "../util/messages";
import { locateServer, type ServerLocation } from "./locate-server";
import { operationsOf } from "./operations";
import type { Preview } from "./read-preview";
import { HAZARDS, type AccessReport, type Findings, type ServerReport } from "./report";
import type { LocatedOperation } from "./requests";
import { reviewServer } from "./review-server";
import { reviewUnread } from "./review-unread";
import { withoutSecrets } from "./secrets";
import { summaryLine } from "./summary";
import { deploysWatcher } from "./unwatched";

/** What one server adds to the report. `server` is missing if it could not be read. */
interface ServerFindings extends Findings {
  readonly server?: ServerReport;
  readonly secrets?: readonly string[];
}

async function findingsOf(
  { label, server, address }: ServerLocation,
  operations: readonly LocatedOperation[],
  preview: Preview,
): Promise<ServerFindings> {
  try {
    const printed = preview.diagnostics.map(({ message }) => message).join("");
    const getsWatcher = deploysWatcher(preview, address);
    const { changes, sql, driftSql, ...rest } = await withPool(server, (pool) =>
      reviewServer(pool, operations, { printed, getsWatcher }),
    );
    return { ...rest, server: { server: label, changes, sql, driftSql } };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return reviewUnread(operations, `Server ${named(label)} cannot be read. ${error.message}`);
  }
}

function onServer(label: string, part: ServerFindings): ServerFindings {
  const prefixed = (text: string): string => `On ${named(label)}: ${text}`;
  return {
    ...part,
    hazards: part.hazards.map((it) => ({ ...it, message: prefixed(it.message) })),
    later: part.later.map(prefixed),
    notes: part.notes.map(prefixed),
  };
}

/** The steps leave out the resources that stay as they are, so only the provider can tell these. */
function orphanNotes({ diagnostics }: Preview): string[] {
  const lines = diagnostics.flatMap(({ message }) => message.split("\n")).map((it) => it.trim());
  return lines.flatMap((it) => (it.startsWith(ORPHAN_MARK) ? it.slice(ORPHAN_MARK.length) : []));
}

export async function buildReport(preview: Preview, env: Env): Promise<AccessReport> {
  const places = new Map<string, ServerLocation | string>();
  const located = operationsOf(preview.steps).map((operation) => {
    const { host, port } = operation.old?.outputs ?? {};
    const key = JSON.stringify([operation.state.inputs.server, host, port]);
    return { operation, place: entryOf(places, key, () => locateServer(operation, preview, env)) };
  });
  const byServer = groupsOf(located, ({ place }) =>
    typeof place === "string"
      ? place
      : keyOf(addressOf(place.server), JSON.stringify(place.server.ledger)),
  );
  const parts = await Promise.all(
    byServer.map(async (all): Promise<ServerFindings> => {
      const [{ place: first }] = all;
      const asked = all.map((it) => it.operation);
      if (typeof first === "string") return reviewUnread(asked, first);
      const operations = all.flatMap(({ operation, place }) =>
        typeof place === "string" ? [] : [{ ...place, ...operation }],
      );
      const part = await findingsOf(first, operations, preview);
      return byServer.length > 1 && part.server ? onServer(first.label, part) : part;
    }),
  );

  const found = parts.flatMap((it) => it.hazards);
  const hazards = uniqueBy(found, (it) => keyOf(it.name, it.message));
  const report = {
    hazards: HAZARDS.flatMap((name) => hazards.filter((it) => it.name === name)),
    servers: parts.flatMap(({ server }) => server ?? []),
    later: unique(parts.flatMap(({ later }) => later)),
    notes: unique([...orphanNotes(preview), ...parts.flatMap(({ notes }) => notes)]),
  };
  const secrets = parts.flatMap((it) => it.secrets ?? []);
  return { summary: summaryLine(report), ...withoutSecrets(report, secrets) };
}
