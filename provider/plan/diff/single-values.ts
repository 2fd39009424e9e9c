import type { RoleSpec, Spec } from "../../spec/spec";
import { groupBy, unique } from "../../util/collections";
import { named } from "../../util/messages";
import { settingsKey } from "../catalog";
import { causeOf, notifyAbsent, type Cause, type Change, type Notify } from "../change";
import { describeClaim, isRoleSpec, type Claim } from "../claim";
import { versionsOfKind, type Version } from "../desired/versions";
import type { PlanDraft } from "../draft";
import { isSameSetting } from "../sql/setting-value";

export interface Decided<Value> {
  readonly value: Value;
  readonly claim: Claim;
  readonly onlyAdds: boolean;
  /** That claim, and those being deleted that gave another value, so that their delete sets it. */
  readonly cause: Cause;
}

/** For a value that has no union, the newest claim that gives one decides. */
export function decide<Kind extends Spec, Value>(
  versions: readonly Version<Kind>[],
  what: string,
  valueOf: (spec: Kind) => Value | undefined,
  notify: Notify,
): Decided<Value> | undefined {
  const given = versions.flatMap(({ claim, spec, intent, onlyAdds }) => {
    const value = intent === "desired" ? valueOf(spec) : undefined;
    return value === undefined ? [] : [{ value, claim, onlyAdds }];
  });
  const newest = given.at(-1);
  for (const { value, claim } of given) {
    if (!newest || value === newest.value) continue;
    const message =
      `${describeClaim(claim)} and ${describeClaim(newest.claim)} differ on ${what}. ` +
      "The second is newer, and decides.";
    notify("warning", [claim.id, newest.claim.id], message);
  }
  if (!newest) return undefined;
  const going = versions
    .filter(({ claim }) => claim.state === "deleting")
    .filter(({ spec }) => (valueOf(spec) ?? newest.value) !== newest.value);
  const claims = unique([newest, ...going].map(({ claim }) => claim.id));
  return { ...newest, cause: { ...causeOf(newest.claim), claims } };
}

/** Like `decide`. If no claim gives a value, one that used to give it decides that there is none. */
export function decideOrReset<Kind extends Spec, Value>(
  versions: readonly Version<Kind>[],
  what: string,
  valueOf: (spec: Kind) => Value | undefined,
  notify: Notify,
): Omit<Decided<Value | undefined>, "onlyAdds"> | undefined {
  const decided = decide(versions, what, valueOf, notify);
  if (decided) return decided;
  const old = versions.find((it) => it.intent === "retired" && valueOf(it.spec) !== undefined);
  return old && { value: undefined, claim: old.claim, cause: causeOf(old.claim) };
}

function ownValue<Value>(
  record: Record<string, Value> | undefined,
  key: string,
): Value | undefined {
  return record && Object.hasOwn(record, key) ? record[key] : undefined;
}

/** Sets what is declared and resets what no longer is. Other settings are left alone. */
export function settingChanges<Kind extends Spec>(
  versions: readonly Version<Kind>[],
  subject: { role?: string; database?: string },
  settingsOf: (spec: Kind) => Record<string, string> | undefined,
  { catalog, notify }: PlanDraft,
): Change[] {
  const current = catalog.settings.get(settingsKey(subject.role, subject.database));
  return unique(versions.flatMap(({ spec }) => Object.keys(settingsOf(spec) ?? {}))).flatMap(
    (name): Change[] => {
      const valueOf = (spec: Kind): string | undefined => ownValue(settingsOf(spec), name);
      const decided = decideOrReset(versions, `the setting ${name}`, valueOf, notify);
      if (!decided || isSameSetting(name, ownValue(current, name), decided.value)) return [];
      return [{ type: "setting", ...subject, name, value: decided.value, cause: decided.cause }];
    },
  );
}

/** Roles' settings for single databases. It takes every claim, since a new database gets them all. */
export function databaseSettingChanges(versions: readonly Version[], draft: PlanDraft): Change[] {
  const { catalog, notify } = draft;
  const ofRoles = versionsOfKind(versions, isRoleSpec);
  if (!ofRoles.some(({ spec }) => spec.databaseSettings)) return [];
  return [...groupBy(ofRoles, ({ spec }) => spec.name)].flatMap(([role, own]) => {
    const desired = own.filter(({ intent }) => intent === "desired");
    if (desired.length === 0 || !catalog.roles.has(role)) return [];
    const databases = unique(own.flatMap(({ spec }) => Object.keys(spec.databaseSettings ?? {})));
    return databases.flatMap((database) => {
      const settingsOf = (spec: RoleSpec): Record<string, string> | undefined =>
        ownValue(spec.databaseSettings, database);
      if (catalog.databases.has(database)) {
        return settingChanges(own, { role, database }, settingsOf, draft);
      }
      for (const { claim } of desired.filter(({ spec }) => settingsOf(spec))) {
        notifyAbsent(notify, claim.id, [`database ${named(database)}`]);
      }
      return [];
    });
  });
}
