import * as z from "zod";
import { groupBy, mapValues } from "../util/collections";
import { KINDS, MANIFEST_KINDS, type ManifestKind } from "./kinds";
import { statusSchema } from "./status";

/** One kind in one API group. The first version is the one that is stored. */
export interface ResourceType {
  readonly kind: ManifestKind;
  readonly plural: string;
  readonly group: string;
  readonly versions: readonly string[];
}

/** Each kind's current group comes before its older one. */
export const RESOURCE_TYPES: readonly ResourceType[] = MANIFEST_KINDS.flatMap((kind) => {
  const { plural, apiVersions } = KINDS[kind];
  const parts = apiVersions.map((apiVersion) => apiVersion.split("/") as [string, string]);
  return [...groupBy(parts, ([group]) => group)].map(([group, own]) => ({
    kind,
    plural,
    group,
    versions: own.map(([, version]) => version),
  }));
});

interface Schema {
  readonly [keyword: string]: unknown;
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly items?: Schema;
}

const KEEPS_UNKNOWN = { "x-kubernetes-preserve-unknown-fields": true };

// The API server would drop a null, and without one of these a CustomRole reaches everything.
const keepNull = (schema: Schema): Schema => ({ ...schema, nullable: true });

/** What zod's JSON Schema does not say, by path. */
const AMENDMENTS: Readonly<Record<string, (schema: Schema) => Schema>> = {
  CustomRole: (schema) => ({
    ...schema,
    "x-kubernetes-validations": [
      {
        rule: "has(self.roleName) ? has(oldSelf.roleName) && self.roleName == oldSelf.roleName : !has(oldSelf.roleName)",
        message: "roleName cannot be changed. Create another CustomRole, and delete this one.",
      },
    ],
  }),
  "CustomRole.databases": keepNull,
  "CustomRole.grants.schema": keepNull,
  "CustomRole.grants.table": keepNull,
  // Text or an object.
  "PostgreSQLServiceUser.username": () => KEEPS_UNKNOWN,
  "Regent.port": () => ({ "x-kubernetes-int-or-string": true }),
};

/**
 * A schema as a CRD takes it. Unknown keys are kept, for the controller to refuse: the API server
 * would drop a misspelt `table` or `stop` without a word, and so widen the access.
 */
function structural({ additionalProperties: _closed, ...schema }: Schema, path: string): Schema {
  const { properties, items } = schema;
  const fields = mapValues(properties ?? {}, (field, key) => structural(field, `${path}.${key}`));
  const plain = {
    ...schema,
    ...(properties && { properties: fields, ...KEEPS_UNKNOWN }),
    ...(items && { items: structural(items, `${path}[]`) }),
  };
  return AMENDMENTS[path.replaceAll("[].", ".")]?.(plain) ?? plain;
}

function openApi(schema: z.ZodType, path: string): Schema {
  return structural(z.toJSONSchema(schema, { target: "openapi-3.0" }) as Schema, path);
}

const COLUMNS: Partial<Record<ManifestKind, Readonly<Record<string, string>>>> = {
  PostgreSQLDatabase: { Database: ".spec.name", Host: ".status.host" },
  PostgreSQLUser: { User: ".spec.name" },
  PostgreSQLServiceUser: { Host: ".status.host" },
  PostgreSQLHostCredentials: { Host: ".status.host" },
  CustomRole: { Role: ".spec.roleName" },
  Permission: { Database: ".spec.database" },
  Role: { Database: ".spec.database" },
  Regent: { Host: ".status.host" },
};

function columnsOf(kind: ManifestKind): object[] {
  const texts = Object.entries({ ...COLUMNS[kind], Status: ".status.phase" });
  return [
    ...texts.map(([name, jsonPath]) => ({ name, type: "string", jsonPath })),
    { name: "Age", type: "date", jsonPath: ".metadata.creationTimestamp" },
    { name: "Error", type: "string", jsonPath: ".status.error", priority: 1 },
  ];
}

export interface Crd {
  readonly apiVersion: "apiextensions.k8s.io/v1";
  readonly kind: "CustomResourceDefinition";
  readonly metadata: { readonly name: string };
  readonly spec: object;
}

export function crdOf({ kind, plural, group, versions }: ResourceType): Crd {
  const properties = {
    spec: openApi(KINDS[kind].spec, kind),
    status: openApi(statusSchema, "status"),
  };
  return {
    apiVersion: "apiextensions.k8s.io/v1",
    kind: "CustomResourceDefinition",
    metadata: { name: `${plural}.${group}` },
    spec: {
      group,
      scope: "Namespaced",
      names: { kind, plural, singular: kind.toLowerCase(), categories: ["pgaccess"] },
      versions: versions.map((name, index) => ({
        name,
        served: true,
        storage: index === 0,
        subresources: { status: {} },
        additionalPrinterColumns: columnsOf(kind),
        schema: { openAPIV3Schema: { type: "object", properties } },
      })),
    },
  };
}
