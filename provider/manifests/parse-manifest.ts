import { distance } from "fastest-levenshtein";
import * as z from "zod";
import { parse, type Fault, type Parsed } from "../spec/faults";
import { strict } from "../spec/fields";
import { isMapping, mapValues, pickBy } from "../util/collections";
import { named, suggestion } from "../util/messages";
import { kubernetesName } from "./fields";
import { KINDS, MANIFEST_KINDS, type Manifest, type ManifestKind } from "./kinds";

const MOST_TYPOS_IN_GROUP = 3;

const groupOf = (apiVersion: string): string => apiVersion.split("/")[0] ?? "";
const versionsOf = (kind: ManifestKind): readonly string[] => KINDS[kind].apiVersions;
const textOf = (value: unknown): string => (typeof value === "string" ? value.slice(0, 100) : "");

export const metadataSchema = z.looseObject({
  name: kubernetesName,
  namespace: kubernetesName.optional(),
});

const SCHEMAS = new Map(
  MANIFEST_KINDS.map((kind) => [
    kind,
    strict({
      apiVersion: z.string(),
      kind: z.string(),
      metadata: metadataSchema,
      spec: KINDS[kind].spec,
      status: z.unknown().optional(),
    }),
  ]),
);

// A null in these fields is kept, to be refused: without one, a CustomRole would reach everything.
const NARROWING = ["databases", "schema", "table"];

/** The API server takes a null for a field that is left out. */
export function withoutNulls(value: unknown, kept: readonly string[] = []): unknown {
  if (Array.isArray(value)) return value.map((item) => withoutNulls(item, kept));
  if (!isMapping(value)) return value;
  const fields = pickBy(value, (field, key) => field !== null || kept.includes(key));
  return mapValues(fields, (field) => withoutNulls(field, kept));
}

/** The fault in a type that is nearly one of ours. Other operators have kinds of the same names. */
function typeFault(apiVersion: string, kind: string): Fault | undefined {
  const group = groupOf(apiVersion).toLowerCase();
  const inGroup = MANIFEST_KINDS.filter((each) =>
    versionsOf(each).some((version) => distance(groupOf(version), group) <= MOST_TYPOS_IN_GROUP),
  );
  const ours = MANIFEST_KINDS.find((each) => each === kind);
  const isMeant = inGroup.length > 0 || /^$|^v\d|lunar|postgregent/.test(group);
  if (ours && isMeant) {
    const problem = apiVersion ? `${named(apiVersion)} has no ${kind}` : "is missing";
    return { path: ["apiVersion"], message: `${problem}. Write ${KINDS[ours].apiVersions[0]}.` };
  }
  if (inGroup.length === 0) return undefined;
  const problem = kind ? `${named(kind)} is not a kind that pgaccess reads` : "is missing";
  return { path: ["kind"], message: `${problem}. ${suggestion(kind, inGroup)}` };
}

/** A misspelt List is an error, since to skip it would delete all that is in it. */
function listFault({ items }: Readonly<Record<string, unknown>>): Fault | undefined {
  const holdsOurs = Array.isArray(items) && items.some((item) => parseManifest(item));
  return holdsOurs
    ? { path: ["kind"], message: 'must be "List", since its items are manifests.' }
    : undefined;
}

/** A custom resource, from a file or from the API server. Undefined for another tool's object. */
export function parseManifest(
  object: unknown,
  defaultNamespace = "default",
): Parsed<Manifest> | undefined {
  if (!isMapping(object)) return undefined;
  const apiVersion = textOf(object.apiVersion);
  const kind = MANIFEST_KINDS.find(
    (each) => each === object.kind && versionsOf(each).includes(apiVersion),
  );
  const schema = kind && SCHEMAS.get(kind);
  if (!schema) {
    const fault = typeFault(apiVersion, textOf(object.kind)) ?? listFault(object);
    return fault && { faults: [fault] };
  }
  const given = { ...object, spec: object.spec ?? {} };
  const { value, faults } = parse(
    schema,
    withoutNulls(given, kind === "CustomRole" ? NARROWING : []),
  );
  if (faults) return { faults };
  const { name, namespace = defaultNamespace } = value.metadata;
  return { value: { kind, namespace, name, spec: value.spec } as Manifest };
}
