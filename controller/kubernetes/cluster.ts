// The controller's side of the Kubernetes API: it watches and patches resources, and holds a Lease.

import pLimit from "p-limit";
import { RESOURCE_TYPES, type ResourceType } from "../../provider/manifests/crds";
import { idOf, type ManifestId } from "../../provider/manifests/kinds";
import {
  sourceData,
  type SourceData,
  type SourceId,
  type SourceObject,
} from "../../provider/manifests/references";
import { ignoring, routeOf, type Api, type ApiObject } from "./api";
import { Reflector } from "./reflector";

const SOURCE_PLURALS = { Secret: "secrets", ConfigMap: "configmaps" } as const;

/** A custom resource as it is now. */
export interface LiveResource {
  readonly type: ResourceType;
  readonly object: ApiObject;
}

interface Fetched {
  readonly version: string;
  readonly data: SourceData;
}

/** The Secrets and ConfigMaps that resources refer to, by `idOf`. */
export type SourceSet = ReadonlyMap<string, Fetched | undefined>;

export interface ClusterListeners {
  /** Something changed that may change what is wanted. */
  readonly onInput: () => void;
  /** Only a resource's status or metadata did. */
  readonly onEcho: () => void;
}

function collectionOf({ group, versions, plural }: ResourceType, namespace?: string): string {
  return routeOf(`${group}/${versions[0] ?? ""}`, plural, namespace);
}

function inputsOf(object: ApiObject | undefined): string {
  const { uid, generation, deletionTimestamp, finalizers } = object?.metadata ?? {};
  return JSON.stringify([uid, generation, deletionTimestamp, finalizers]);
}

/** What the controller sees of the cluster. */
export class Cluster {
  private readonly custom: { type: ResourceType; reflector: Reflector }[];
  private readonly sources: { kind: string; reflector: Reflector }[];
  private fetched: SourceSet = new Map();
  private referred = new Set<string>();

  constructor(
    private readonly api: Api,
    namespaces: readonly string[] | undefined,
    { onInput, onEcho }: ClusterListeners,
  ) {
    const scopes = namespaces ?? [undefined];
    this.custom = RESOURCE_TYPES.flatMap((type) =>
      scopes.map((namespace) => ({
        type,
        reflector: new Reflector(api, {
          route: collectionOf(type, namespace),
          namespace,
          onListed: onInput,
          onChange: (before, after) => {
            (inputsOf(before) === inputsOf(after) ? onEcho : onInput)();
          },
        }),
      })),
    );
    this.sources = Object.entries(SOURCE_PLURALS).flatMap(([kind, plural]) =>
      scopes.map((namespace) => ({
        kind,
        reflector: new Reflector(api, {
          route: routeOf("v1", plural, namespace),
          namespace,
          metadataOnly: true,
          onListed: onInput,
          onChange: (before, after) => {
            const metadata = (after ?? before)?.metadata;
            if (metadata && this.referred.has(idOf({ kind, ...metadata }))) onInput();
          },
        }),
      })),
    );
  }

  private get reflectors(): Reflector[] {
    return [...this.custom, ...this.sources].map(({ reflector }) => reflector);
  }

  /**
   * The reflectors, without those of a namespace that we may not read, so that it holds up no
   * other. That namespace's claims stay, since `isGone` gets no answer for it either.
   */
  private get readable(): Reflector[] {
    const { reflectors } = this;
    const closed = new Set(
      reflectors.filter((it) => it.isForbidden).map((it) => it.options.namespace),
    );
    return reflectors.filter(({ options }) => !closed.has(options.namespace));
  }

  get isCurrent(): boolean {
    const { readable } = this;
    return readable.length > 0 && readable.every(({ isCurrent }) => isCurrent);
  }

  async run(stop: AbortSignal): Promise<void> {
    await Promise.all(this.reflectors.map((it) => it.run(stop)));
  }

  relist(): void {
    for (const reflector of this.reflectors) reflector.relist();
  }

  /** Those of a kind's current group come before those of its older one. */
  resources(): LiveResource[] {
    const readable = new Set(this.readable);
    return this.custom
      .filter(({ reflector }) => readable.has(reflector))
      .flatMap(({ type, reflector }) =>
        [...reflector.objects.values()].map((object) => ({ type, object })),
      );
  }

  /** Reads those that are new or have changed, and forgets the rest. */
  async read(wanted: readonly SourceId[]): Promise<SourceSet> {
    const byId = new Map(wanted.map((source) => [idOf(source), source]));
    this.referred = new Set(byId.keys());
    const limit = pLimit(8);
    const reads = [...byId].map(([id, it]) =>
      limit(async () => [id, await this.fetch(it)] as const),
    );
    this.fetched = new Map(await Promise.all(reads));
    return this.fetched;
  }

  /** Asks the API server, since a role is dropped on the answer. False if the CRD is missing. */
  async isGone({ kind, namespace, name }: ManifestId): Promise<boolean> {
    const served = this.custom.filter((it) => it.type.kind === kind && it.reflector.wasServed);
    const query = new URLSearchParams({ fieldSelector: `metadata.name=${name}` });
    const lists = await Promise.all(
      [...new Set(served.map(({ type }) => type))].map((type) => {
        const route = `${collectionOf(type, namespace)}?${String(query)}`;
        return this.api.send<{ items: unknown[] }>("GET", route).catch(() => undefined);
      }),
    );
    return lists.length > 0 && lists.every((list) => list?.items.length === 0);
  }

  /** Returns nothing if the resource has changed or gone since it was read: the watch will tell. */
  async patch(
    { type, object }: LiveResource,
    patch: { readonly metadata?: object; readonly status?: object },
  ): Promise<ApiObject | undefined> {
    const { namespace, name, resourceVersion } = object.metadata;
    const collection = collectionOf(type, namespace);
    const body = { ...patch, metadata: { ...patch.metadata, resourceVersion } };
    const written = await this.api
      .send<ApiObject>("PATCH", `${collection}/${name}${patch.status ? "/status" : ""}`, { body })
      .catch(ignoring(404, 409));
    if (written) for (const { reflector } of this.custom) reflector.replace(object, written);
    return written;
  }

  private async fetch({ kind, namespace, name }: SourceId): Promise<Fetched | undefined> {
    const listed = this.sources
      .filter((it) => it.kind === kind)
      .map(({ reflector }) => reflector.objects.get(`${namespace}/${name}`))
      .find(Boolean);
    if (!listed) return undefined;
    const known = this.fetched.get(idOf({ kind, namespace, name }));
    if (known?.version === listed.metadata.resourceVersion) return known;
    const route = `${routeOf("v1", SOURCE_PLURALS[kind], namespace)}/${name}`;
    const object = await this.api.send<ApiObject & SourceObject>("GET", route).catch(ignoring(404));
    return object && { version: object.metadata.resourceVersion, data: sourceData(kind, object) };
  }
}
