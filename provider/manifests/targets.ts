import { parse, pathText } from "../spec/faults";
import { identifier } from "../spec/fields";
import { serverSchema, type Address } from "../spec/server";
import { groupBy, groupsOf } from "../util/collections";
import { named, someOf } from "../util/messages";
import { addressText, DEFAULT_PORT, parseAddress } from "./address";
import type { Var } from "./fields";
import { describeObject, describesServer, idOf, type Manifest, type ManifestId } from "./kinds";
import { parseParams } from "./libpq-params";
import { isStandIn, type ManifestPath, type ManifestReader } from "./manifest-reader";
import { fromSecret } from "./references";
import type { TargetServer, TranslationInput } from "./translation";

const CREDENTIALS = "PostgreSQLHostCredentials";

/** Offline, it stands for the servers that only the stack or the controller knows. */
const UNKNOWN_SERVER: TargetServer = { id: "<configured>", address: "<configured>" };

interface Described extends ManifestId {
  /** Undefined while the manifest has an error. */
  readonly target?: TargetServer | undefined;
}

function addressOf(
  reader: ManifestReader,
  host: Var,
  path: ManifestPath,
  port = DEFAULT_PORT,
): Address | undefined {
  const text = reader.resolve(host, path);
  if (text === undefined) return undefined;
  const address =
    host.valueFrom && isStandIn(text) ? { host: text, port } : parseAddress(text, port);
  // The text is not repeated: people put whole URLs here, with passwords.
  const message = 'is not a host. Write "name" or "name:port".';
  if (!address) reader.faults.push({ path, message, isTransient: host.valueFrom !== undefined });
  return address;
}

function serverIn(
  reader: ManifestReader,
): (Partial<Address> & Record<string, unknown>) | undefined {
  const { kind, spec } = reader.manifest;
  if (kind === "Regent") {
    return {
      ...addressOf(reader, { value: spec.databaseHost }, ["spec", "databaseHost"], spec.port),
      user: spec.adminUser,
      password: reader.resolve(fromSecret(spec.adminPasswordSecretRef), [
        "spec",
        "adminPasswordSecretRef",
      ]),
      ...(spec.databaseName !== undefined && { database: spec.databaseName }),
    };
  }
  if (kind !== CREDENTIALS) return undefined;
  const params = parseParams(spec.params ?? "");
  const faults = params.faults ?? parse(serverSchema.partial(), params.value).faults ?? [];
  for (const { path, message } of faults) {
    reader.invalid(["spec", "params"], path.length > 0 ? `${pathText(path)} ${message}` : message);
  }
  return {
    ...params.value,
    ...addressOf(reader, spec.host, ["spec", "host"]),
    user: reader.name(spec.user, ["spec", "user"], identifier),
    password: reader.resolve(spec.password, ["spec", "password"]),
  };
}

/** Finds the server that a manifest means: a configured one, or one that its namespace describes. */
export class TargetServers {
  private readonly configured: ReadonlyMap<string, TargetServer>;
  private readonly described: ReadonlyMap<string, readonly Described[]>;

  constructor(readers: readonly ManifestReader[], input: TranslationInput) {
    const { servers } = input.options;
    // A server with several addresses goes by its first, so that each way to name it is one target.
    this.configured = new Map(
      servers.map((it) => [
        addressText(it),
        { id: it.id, address: addressText(servers.find(({ id }) => id === it.id) ?? it) },
      ]),
    );
    const parsed = readers.flatMap((reader): Described[] => {
      const server = serverIn(reader);
      if (!server) return [];
      const { manifest, faults } = reader;
      const { host = "", port = DEFAULT_PORT } = server;
      const target = { id: idOf(manifest), address: addressText({ host, port }), server };
      return [{ ...manifest, target: faults.length === 0 ? target : undefined }];
    });
    const unparsed = (input.unparsed ?? []).filter(describesServer);
    this.described = groupBy([...parsed, ...unparsed], ({ namespace }) => namespace);
  }

  /** Undefined unless a manifest of this name describes a server. */
  find({ kind, namespace, name }: ManifestId): Described | undefined {
    return this.inNamespace(namespace, kind).find((it) => it.name === name);
  }

  byHost(reader: ManifestReader, host: Var, path: ManifestPath): TargetServer | undefined {
    const found = addressOf(reader, host, path);
    if (!found) return undefined;
    const address = addressText(found);
    const known = this.knownTo(reader.manifest);
    const target = this.configured.get(address) ?? known.find((it) => it.address === address);
    if (target) return target;
    if (reader.options.offline) return { id: address, address };
    const addresses = someOf(known.map((it) => it.address)) || "none";
    reader.blocked(
      path,
      `${named(address)} is neither a configured server nor a valid PostgreSQLHostCredentials of this namespace. Known: ${addresses}.`,
    );
    return undefined;
  }

  byCredentials(
    reader: ManifestReader,
    name: string,
    path: ManifestPath,
  ): TargetServer | undefined {
    const id = { kind: CREDENTIALS, namespace: reader.manifest.namespace, name } as const;
    const found = this.find(id);
    if (found?.target) return found.target;
    reader.blocked(path, `${describeObject(id)} ${found ? "has an error" : "does not exist"}.`);
    return undefined;
  }

  /** Every server that the manifest's namespace can name, each once. */
  all(reader: ManifestReader): TargetServer[] {
    const { manifest } = reader;
    for (const { name, target } of this.inNamespace(manifest.namespace, CREDENTIALS)) {
      if (target) continue;
      reader.isPartial = true;
      reader.warn(
        [],
        `PostgreSQLHostCredentials ${named(name)} has an error, so its server is left as it is.`,
      );
    }
    const distinct = groupsOf(this.knownTo(manifest), (it) => it.address).map(([first]) => first);
    if (distinct.length > 0 || reader.isPartial) return distinct;
    if (reader.options.offline) return [UNKNOWN_SERVER];
    reader.blocked(
      [],
      "No server is configured, and this namespace has no PostgreSQLHostCredentials.",
    );
    return [];
  }

  /** The server of the namespace's Regent. */
  byRegent(reader: ManifestReader): TargetServer | undefined {
    const { namespace } = reader.manifest;
    const { defaultServer, offline } = reader.options;
    const regents = this.inNamespace(namespace, "Regent");
    const [regent, second] = regents;
    const fallback =
      [...this.configured.values()].find(({ id }) => id === defaultServer) ??
      (offline ? UNKNOWN_SERVER : undefined);
    const target = regent ? regent.target : fallback;
    if (target && !second) return target;
    let problem = regent
      ? `has a Regent with an error: ${named(regent.name)}`
      : "has no Regent to name its server";
    if (second)
      problem = `has more than one Regent: ${someOf(regents.map(({ name }) => named(name)))}. Keep one`;
    reader.blocked([], `Namespace ${named(namespace)} ${problem}.`);
    return undefined;
  }

  private inNamespace(namespace: string, kind: ManifestId["kind"]): Described[] {
    return (this.described.get(namespace) ?? []).filter((it) => it.kind === kind);
  }

  private knownTo({ namespace }: Manifest): TargetServer[] {
    const own = this.inNamespace(namespace, CREDENTIALS);
    return [...this.configured.values(), ...own.flatMap(({ target }) => target ?? [])];
  }
}
