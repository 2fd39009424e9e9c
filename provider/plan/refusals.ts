import { LOCALE_PROVIDERS, localeOf, type Locale } from "../spec/database";
import { PUBLIC } from "../spec/fields";
import { kindOf, type GrantFields } from "../spec/grant";
import { partsOf } from "../spec/kinds";
import { OBJECT_KINDS } from "../spec/object-kinds";
import type { AccessEntry } from "../spec/role";
import type { DatabaseSpec, Spec } from "../spec/spec";
import { named } from "../util/messages";
import { declareSame, isRoleSpec, specsOf, type Claim, type Snapshot } from "./claim";
import type { PlanDraft } from "./draft";
import { quoteName } from "./sql/quote";

/** What in a spec a server may be too old for, each with the first version that has it. */
function* versionNeeds(spec: Spec): Generator<[field: string, what: string, since: number]> {
  const { grants, memberships } = partsOf(spec);
  for (const grant of grants) {
    const known = OBJECT_KINDS[kindOf(grant)].privileges;
    for (const privilege of grant.privileges) {
      const since = known[privilege] ?? Math.min(...Object.values(known));
      yield ["privileges", `${privilege} on a ${kindOf(grant)} needs`, since];
    }
  }
  for (const grant of grants.filter(({ future }) => future === "only")) {
    const { noun, defaults } = OBJECT_KINDS[kindOf(grant)];
    if (defaults) yield ["future", `"only" for a ${noun} needs`, defaults.since];
  }
  const usual = !isRoleSpec(spec) || spec.inherit !== false;
  if (memberships.some(({ set, inherit = usual }) => set === false || inherit !== usual)) {
    yield ["grantRoles", "set and inherit need", 16];
  }
  for (const { provider, field, since } of LOCALE_PROVIDERS) {
    if (spec.kind !== "Database" || localeOf(spec).localeProvider !== provider) continue;
    yield [spec[field] === undefined ? "localeProvider" : field, `${provider} locales need`, since];
  }
}

function reachesLedger(spec: Spec, { ledger }: Snapshot): string[] {
  const names = (field: string | string[], name: string): boolean =>
    field !== "*" && [field].flat().includes(name);
  const isInLedger = ({ database = "*", schema = "*" }: GrantFields | AccessEntry): boolean =>
    ledger.dedicated
      ? names(database, ledger.database)
      : names(schema, ledger.schema) && (database === "*" || names(database, ledger.database));
  const { grants, entries } = partsOf(spec);
  const isReached =
    grants.some(isInLedger) ||
    entries.some(({ level, entry }) => level !== "owningWrite" && isInLedger(entry)) ||
    (spec.kind === "Database" &&
      spec.name === ledger.database &&
      (ledger.dedicated ||
        spec.onDelete !== "retain" ||
        spec.schemas.some(({ name }) => name === ledger.schema)));
  const place = ledger.dedicated
    ? `Database ${named(ledger.database)}`
    : `Schema ${named(ledger.schema)} of ${named(ledger.database)}`;
  return isReached
    ? [
        `${place} is the ledger, which nothing may manage, drop or grant on. To let a role read it, list the role in the server's readers.`,
      ]
    : [];
}

export function manualMoveSteps(name: string): string {
  return (
    "A database is never replaced. Declare a second Database under another name, copy the data " +
    `with pg_dump and pg_restore, move the applications over, then delete ${quoteName(name)}.`
  );
}

/** PostgreSQL itself takes "utf-8" for "UTF8", and the C library "en_US.utf8" for "en_US.UTF-8". */
function plainLocale(name: string): string {
  return name
    .toLowerCase()
    .replace(/[^a-z0-9]/g, "")
    .replace(/^unicode$/, "utf8")
    .replace(/^posix$/, "c");
}

/**
 * The server rewrites an ICU locale into a standard form, so it cannot be compared by spelling. A
 * claim that made the database with it, or has passed this check with it, is taken at its word.
 */
function hasProvenIcuLocale(spec: DatabaseSpec, { claims }: Snapshot): boolean {
  return claims.some(
    (claim) =>
      !claim.adopted &&
      declareSame(claim.spec, spec) &&
      specsOf([claim]).every((it) => it.kind === "Database" && it.icuLocale === spec.icuLocale),
  );
}

function fixedAtCreation(spec: DatabaseSpec, snapshot: Snapshot): string[] {
  const current = snapshot.catalog.databases.get(spec.name);
  if (!current || current.isPlanned) return [];
  const locale = localeOf(spec);
  return (Object.keys(locale) as (keyof Locale)[]).flatMap((field) => {
    const [has = "", desired] = [current[field], spec[field]];
    if (desired === undefined || plainLocale(desired) === plainLocale(has)) return [];
    if (field === "icuLocale" && has !== "" && hasProvenIcuLocale(spec, snapshot)) return [];
    return [
      `${field}: the database has ${has === "" ? "none" : named(has)}, which cannot be changed to ${named(desired)}. ${manualMoveSteps(spec.name)}`,
    ];
  });
}

/** Reports what makes a claim impossible on this server. The catalog must hold the planned roles. */
export function checkClaim({ id, spec }: Claim, { snapshot, catalog, notify }: PlanDraft): void {
  for (const [field, roles] of Object.entries(partsOf(spec).roles))
    for (const role of roles) {
      if (role === undefined || role === PUBLIC || catalog.roles.has(role)) continue;
      notify("missing-role", [id], `${field}: role ${named(role)} does not exist.`, {
        code: "missing-role",
        field,
        role,
      });
    }
  for (const [field, what, since] of versionNeeds(spec)) {
    if (since <= catalog.version) continue;
    const text = `${what} PostgreSQL ${since}, and this server runs ${catalog.version}. Leave it out.`;
    notify("refusal", [id], `${field}: ${text}`, { code: "needs-version", field, text });
  }
  const refusals = [
    ...reachesLedger(spec, snapshot),
    ...(spec.kind === "Database" ? fixedAtCreation(spec, snapshot) : []),
  ];
  for (const message of refusals) notify("refusal", [id], message);
}
