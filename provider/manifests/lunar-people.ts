import { identifier, roleName, timestamp, unreserved } from "../spec/fields";
import { LEVELS, type Level } from "../spec/levels";
import { OWN_SERVICE } from "../spec/role";
import { groupBy, groupsOf } from "../util/collections";
import { named } from "../util/messages";
import { isSet } from "./fields";
import type { Manifest } from "./kinds";
import type { LunarAccess } from "./lunar-schemas";
import type { ManifestPath, ManifestReader } from "./manifest-reader";
import type { TargetServers } from "./targets";
import type { ResourceDraft, TranslationOptions } from "./translation";

const oneName = identifier.refine(
  (name) => name !== "*",
  'cannot be "*". For every database, write allDatabases: true; for every schema, leave it out.',
);

/** The role of the person with this `spec.name`. */
export function personRole(
  name: string,
  { userRolePrefix = "iam_developer_" }: Pick<TranslationOptions, "userRolePrefix">,
): string {
  return (userRolePrefix + name).replaceAll(".", "_");
}

/** What the options allow of an entry. As in lunarway's controller, asking for more is no fault. */
function allowedLevel(
  reader: ManifestReader,
  entry: LunarAccess,
  listed: Level,
  path: ManifestPath,
): Level | undefined {
  const [option, flag] =
    listed === "read"
      ? (["allDatabasesEnabledRead", "--all-databases-enabled-read"] as const)
      : (["allDatabasesEnabledWrite", "--all-databases-enabled-write"] as const);
  if (entry.allDatabases && !reader.options[option]) {
    reader.warn([...path, "allDatabases"], `grants nothing until ${option} (${flag}) is set.`);
    return undefined;
  }
  const level = entry.extended ? "owningWrite" : listed;
  if (level !== "owningWrite" || reader.options.extendedWriteEnabled) return level;
  reader.warn(
    path,
    "grants only write until extendedWriteEnabled (--extended-write-enabled) is set.",
  );
  return "write";
}

function accessArgs(reader: ManifestReader, entry: LunarAccess, path: ManifestPath): object {
  const { reason, start, stop } = entry;
  const window = {
    reason,
    ...(start && { start: timestamp.parse(start) }),
    ...(stop && { stop: timestamp.parse(stop) }),
  };
  const schema = isSet(entry.schema)
    ? reader.name(entry.schema, [...path, "schema"], oneName)
    : undefined;
  const service = schema?.toLowerCase() === "public" ? undefined : schema;
  if (isSet(entry.database)) {
    const database = reader.name(entry.database, [...path, "database"], oneName);
    return { database, service: service ?? OWN_SERVICE, ...window };
  }
  if (service === undefined) return { allDatabases: true, ...window };
  reader.warn(
    [...path, "schema"],
    `confines allDatabases to the service ${named(service)}. For every service, leave it out.`,
  );
  return { allDatabases: true, service, ...window };
}

/** A `PostgreSQLUser` as one `User` on each server that its entries name. */
export function personDrafts(
  reader: ManifestReader,
  { spec }: Manifest<"PostgreSQLUser">,
  targets: TargetServers,
): ResourceDraft[] {
  const { options } = reader;
  const name = reader.check(unreserved(roleName), personRole(spec.name, options), ["spec", "name"]);
  if (options.adopt && name !== undefined && /[A-Z]/.test(name)) {
    reader.warn(
      ["spec", "name"],
      `lunarway's controller made this role in lower case, so ${named(name)} is another role. To take that one over, write the name in lower case.`,
    );
  }
  const entries = LEVELS.flatMap((listed) =>
    (spec[listed] ?? []).flatMap((entry, index) => {
      const path = ["spec", listed, index];
      const level = allowedLevel(reader, entry, listed, path);
      if (!level) return [];
      const target = targets.byHost(reader, entry.host, [...path, "host"]);
      const access = accessArgs(reader, entry, path);
      return target ? [{ target, level, access }] : [];
    }),
  );
  const grantRoles = options.userRoles ?? ["rds_iam"];
  return groupsOf(entries, ({ target }) => target.id).map((own) => {
    const lists = [...groupBy(own, ({ level }) => level)].map(
      ([level, list]) => [level, list.map(({ access }) => access)] as const,
    );
    const args = { name, grantRoles, ...Object.fromEntries(lists) };
    return { kind: "User", target: own[0].target, args };
  });
}
