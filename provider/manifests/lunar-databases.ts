import { MAX_NAME_BYTES, roleName, unreserved } from "../spec/fields";
import { LEVELS } from "../spec/levels";
import { ROLE_SUFFIXES, serviceOwner, serviceRole, type Service } from "../spec/service";
import { keyOf } from "../util/collections";
import { named } from "../util/messages";
import { isSet } from "./fields";
import type { Manifest } from "./kinds";
import type { ManifestReader } from "./manifest-reader";
import type { TargetServers } from "./targets";
import type { ResourceDraft, TargetServer } from "./translation";

type ServiceManifestSpec = Manifest<"PostgreSQLDatabase">["spec"];

interface Placed extends Service {
  readonly reader: ManifestReader;
  readonly spec: ServiceManifestSpec;
  readonly target: TargetServer | undefined;
}

const ROOM = MAX_NAME_BYTES - ROLE_SUFFIXES.owningWrite.length;

const ownerName = unreserved(roleName)
  .refine((name) => name !== "*", 'cannot be "*".')
  .refine(
    (name) => Buffer.byteLength(name) <= ROOM,
    `leaves no room for ${named(ROLE_SUFFIXES.owningWrite)} in a role's name. Set user to a name of ${ROOM} bytes or fewer.`,
  );

function place(reader: ManifestReader, spec: ServiceManifestSpec, targets: TargetServers): Placed {
  const target = isSet(spec.host)
    ? targets.byHost(reader, spec.host, ["spec", "host"])
    : targets.byCredentials(reader, spec.hostCredentials ?? "", ["spec", "hostCredentials"]);
  const user = isSet(spec.user)
    ? reader.name(spec.user, ["spec", "user"], ownerName)
    : reader.check(ownerName, spec.name, ["spec", "name"]);
  const service = { database: spec.name, user: user ?? "", shared: spec.isShared === true };
  return { ...service, reader, spec, target };
}

/** The role that a guest joins: the owner that another manifest names, else the database's name. */
function hostOf(guest: Placed, owners: ReadonlyMap<string, Placed>): string {
  const { reader, database, target } = guest;
  // An owner whose server is unknown for now may be on this one.
  const host =
    owners.get(keyOf(database, target?.address)) ?? owners.get(keyOf(database, undefined));
  if (host && (!host.target || !host.user)) {
    reader.blocked(
      ["spec", "isShared"],
      `PostgreSQLDatabase ${named(host.reader.manifest.name)}, which owns the database, has an error.`,
    );
  }
  const role = host?.user ?? database;
  if (role && role === guest.user) {
    reader.invalid(
      ["spec", "user"],
      "is the database's owner. With isShared, give this service a user of its own.",
    );
  }
  return role;
}

function databaseArgs({ reader, spec, database, user }: Placed): ResourceDraft["args"] {
  const { options } = reader;
  const { adopt = false, publicConnect = adopt } = options;
  if (adopt && options.publicConnect === undefined) {
    reader.warn(
      [],
      `Every login can still connect to ${named(database)}, since those that exist may rely on it. ` +
        "Once each has access of its own, set publicConnect to false, before you take adopt away.",
    );
  }
  return {
    name: database,
    owner: user,
    schemas: [{ name: user, owner: user }],
    extensions: (spec.extensions ?? []).map(({ extensionName }) => extensionName),
    publicConnect,
  };
}

function draftsOf(service: Placed, owners: ReadonlyMap<string, Placed>): ResourceDraft[] {
  const { reader, spec, target, shared } = service;
  const password = spec.password && reader.resolve(spec.password, ["spec", "password"]);
  const owner = {
    ...serviceOwner(service),
    ...(shared && { grantRoles: [hostOf(service, owners)] }),
  };
  if (!target) return [];
  return [
    spec.password
      ? { kind: "User", part: "owner", target, args: { ...owner, password } }
      : { kind: "CustomRole", part: "owner", target, args: owner },
    ...(shared ? [] : [{ kind: "Database" as const, target, args: databaseArgs(service) }]),
    ...LEVELS.map((level): ResourceDraft => ({
      kind: "CustomRole",
      part: level,
      target,
      args: { ...serviceRole(service, level) },
    })),
  ];
}

/** Each `PostgreSQLDatabase` as a service's resources. A guest needs to know the others. */
export function databaseDrafts(
  readers: readonly ManifestReader[],
  targets: TargetServers,
): Map<ManifestReader, ResourceDraft[]> {
  const services = readers.flatMap((reader) => {
    const { kind, spec } = reader.manifest;
    return kind === "PostgreSQLDatabase" ? [place(reader, spec, targets)] : [];
  });
  // Reversed, so that the oldest of two owners counts.
  const owners = new Map(
    services
      .filter(({ shared }) => !shared)
      .reverse()
      .map((it) => [keyOf(it.database, it.target?.address), it]),
  );
  return new Map(services.map((it) => [it.reader, draftsOf(it, owners)]));
}
