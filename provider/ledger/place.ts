import { quoteName } from "../plan/sql/quote";
import type { LedgerPlace } from "../spec/server";
import { named } from "../util/messages";

export function ledgerTable(
  { schema }: LedgerPlace,
  table: "meta" | "claims" | "audit" | "runs",
): string {
  return `${quoteName(schema)}.${table}`;
}

export function describeLedger({ database, schema, dedicated }: LedgerPlace): string {
  return `The ledger (${dedicated ? "" : `schema ${named(schema)} of `}database ${named(database)})`;
}
