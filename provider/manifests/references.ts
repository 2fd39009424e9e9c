import { isUtf8 } from "node:buffer";
import { isMapping } from "../util/collections";
import { named } from "../util/messages";
import type { KeyRef, Var } from "./fields";
import { describeObject, type Manifest, type ObjectId } from "./kinds";

export type SourceId = ObjectId<"Secret" | "ConfigMap">;

export interface Reference extends SourceId {
  readonly key: string;
}

/** An object's values, with base64 undone. Bytes that are not text are `null`. */
export type SourceData = ReadonlyMap<string, string | null>;

/** Undefined for an object that does not exist. */
export type Sources = (source: SourceId) => SourceData | undefined;

export function referenceOf({ valueFrom }: Var, namespace: string): Reference | undefined {
  if (valueFrom?.secretKeyRef) return { kind: "Secret", namespace, ...valueFrom.secretKeyRef };
  return (
    valueFrom?.configMapKeyRef && { kind: "ConfigMap", namespace, ...valueFrom.configMapKeyRef }
  );
}

export function fromSecret(secretKeyRef: KeyRef): Var {
  return { valueFrom: { secretKeyRef } };
}

function variablesIn(value: unknown): Var[] {
  if (Array.isArray(value)) return value.flatMap(variablesIn);
  if (!isMapping(value)) return [];
  return "valueFrom" in value ? [value] : Object.values(value).flatMap(variablesIn);
}

function variablesOf({ kind, spec }: Manifest): Var[] {
  if (kind === "Regent") return [fromSecret(spec.adminPasswordSecretRef)];
  if (kind === "User") return spec.passwordSecretRef ? [fromSecret(spec.passwordSecretRef)] : [];
  return variablesIn(spec);
}

/** What a manifest reads. It is always in the manifest's own namespace. */
export function referencesOf(manifest: Manifest): Reference[] {
  return variablesOf(manifest).flatMap((it) => referenceOf(it, manifest.namespace) ?? []);
}

/** The value, or why there is none. Nothing falls back to a default. */
export function readKey(
  reference: Reference,
  data: SourceData | undefined,
): string | { readonly problem: string } {
  const source = describeObject(reference);
  const key = named(reference.key);
  if (!data) return { problem: `${source} does not exist.` };
  const value = data.get(reference.key);
  if (value) return value;
  if (value === null) return { problem: `Key ${key} of ${source} is not text.` };
  if (value === "") return { problem: `Key ${key} of ${source} is empty.` };
  const keys = [...data.keys()].map(named).join(", ") || "none";
  return { problem: `${source} has no key ${key}. It has: ${keys}.` };
}

type Values = Readonly<Record<string, string>> | undefined;

/** The fields of a Secret or a ConfigMap that hold values. */
export interface SourceObject {
  readonly data?: Values;
  readonly stringData?: Values;
  readonly binaryData?: Values;
}

function fromBase64(values: Values): [string, string | null][] {
  return Object.entries(values ?? {}).map(([key, encoded]) => {
    const bytes = Buffer.from(encoded, "base64");
    return [key, isUtf8(bytes) ? bytes.toString("utf8") : null];
  });
}

/** As a pod would see them: `stringData` wins over `data`, and nothing is trimmed. */
export function sourceData(kind: SourceId["kind"], object: SourceObject): SourceData {
  const [encoded, plain] =
    kind === "Secret" ? [object.data, object.stringData] : [object.binaryData, object.data];
  return new Map([...fromBase64(encoded), ...Object.entries(plain ?? {})]);
}
