import { ledgerTable } from "../ledger/place";
import { readLedger } from "../ledger/read";
import { quoteText } from "../plan/sql/quote";
import type { Pool } from "../postgres/pool";
import { timestamp } from "../spec/fields";
import { DAY_MS, durationMs } from "../util/duration";
import { named, UserError } from "../util/messages";
import type { AuditAnswer, AuditRecord } from "./answers";
import { NO_LEDGER_CLAUSE } from "./survey";

export interface AuditFilter {
  readonly role?: string | undefined;
  readonly database?: string | undefined;
  readonly since?: string | undefined;
  readonly until?: string | undefined;
}

/** A far longer one would overflow the server's timestamps. */
const LONGEST_AGE_MS = 365_000 * DAY_MS;

/** A bound as SQL. A bare date is a whole day in UTC, and an age goes by the server's clock. */
function boundSql(field: "since" | "until", text: string): string {
  const age = durationMs(text);
  if (age <= LONGEST_AGE_MS) return `now() - ${age} * interval '1 millisecond'`;
  const isDay = /^\d{4}-\d\d-\d\d$/.test(text);
  const { data } = timestamp.safeParse(isDay ? `${text}T00:00:00Z` : text);
  if (data === undefined || data.startsWith("0000")) {
    throw new UserError(
      `${field}: ${named(text.slice(0, 100))} is not a time. Write a timestamp with an offset ` +
        "(2027-01-05T14:00:00Z), a day in UTC (2027-01-05) or an age (90m, 12h, 7d).",
    );
  }
  return `to_timestamp(${(Date.parse(data) + (isDay && field === "until" ? DAY_MS : 0)) / 1000})`;
}

export async function readAudit(pool: Pool, filter: AuditFilter): Promise<AuditAnswer> {
  const { role, database, since, until } = filter;
  const conditions = [
    ...(role === undefined ? [] : [`${quoteText(role)} = ANY (roles)`]),
    ...(database === undefined ? [] : [`${quoteText(database)} = ANY (databases)`]),
    ...(since === undefined ? [] : [`at >= ${boundSql("since", since)}`]),
    ...(until === undefined ? [] : [`at < ${boundSql("until", until)}`]),
  ];

  // This also checks that the tables are an admin's, and open to this login.
  if ((await readLedger(pool)).format === 0) {
    return { entries: [], notes: [`${NO_LEDGER_CLAUSE}, and so no audit log.`] };
  }
  const audit = ledgerTable(pool.ledger, "audit");
  // What a killed run was sending reaches the log only with the next write.
  const entries = await pool.read<AuditRecord>(
    pool.ledger.database,
    `SELECT to_char(at AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"') AS at,
       actor, source, reason, roles, databases, statement, confirmed
     FROM (
       SELECT a.*, 0 AS ordinality FROM ${audit} a
       UNION ALL
       SELECT f.* FROM ${ledgerTable(pool.ledger, "meta")},
         jsonb_populate_recordset(NULL::${audit}, in_flight) WITH ORDINALITY f
     ) entries
     WHERE ${["true", ...conditions].join(" AND ")} ORDER BY id NULLS LAST, ordinality`,
  );
  return { entries, notes: [] };
}
