import type * as z from "zod";
import { named } from "../util/messages";
import * as lunar from "./lunar-schemas";
import * as regent from "./regent-schemas";

/** The current version first. */
const LUNAR = ["postgresql.lunar.tech/v1alpha1", "lunar.bank/v1", "lunar.bank/v1beta1"] as const;
const REGENT = ["putnam120.postgregent/v1alpha1"] as const;

/** The custom resources that we read. All are namespaced. */
export const KINDS = {
  PostgreSQLDatabase: {
    apiVersions: LUNAR,
    plural: "postgresqldatabases",
    spec: lunar.databaseSchema,
  },
  PostgreSQLUser: { apiVersions: LUNAR, plural: "postgresqlusers", spec: lunar.userSchema },
  CustomRole: { apiVersions: LUNAR, plural: "customroles", spec: lunar.customRoleSchema },
  PostgreSQLHostCredentials: {
    apiVersions: LUNAR,
    plural: "postgresqlhostcredentials",
    spec: lunar.hostCredentialsSchema,
  },
  PostgreSQLServiceUser: {
    apiVersions: LUNAR,
    plural: "postgresqlserviceusers",
    spec: lunar.serviceUserSchema,
  },
  Permission: { apiVersions: REGENT, plural: "permissions", spec: regent.permissionSchema },
  Role: { apiVersions: REGENT, plural: "roles", spec: regent.roleSchema },
  User: { apiVersions: REGENT, plural: "users", spec: regent.regentUserSchema },
  Regent: { apiVersions: REGENT, plural: "regents", spec: regent.regentSchema },
} as const;

export type ManifestKind = keyof typeof KINDS;
export const MANIFEST_KINDS = Object.keys(KINDS) as ManifestKind[];

/** Names a Kubernetes object. */
export interface ObjectId<Kind extends string = string> {
  readonly kind: Kind;
  readonly namespace: string;
  readonly name: string;
}

export type ManifestId<Kind extends ManifestKind = ManifestKind> = ObjectId<Kind>;

/** A custom resource whose spec has passed its schema. */
export type Manifest<Kind extends ManifestKind = ManifestKind> = {
  [Each in Kind]: ManifestId<Each> & { readonly spec: z.output<(typeof KINDS)[Each]["spec"]> };
}[Kind];

/** It gives a server and its credentials, and declares nothing on it. */
export function describesServer({ kind }: ManifestId): boolean {
  return kind === "PostgreSQLHostCredentials" || kind === "Regent";
}

/** `Kind/namespace/name`. */
export function idOf({ kind, namespace, name }: ObjectId): string {
  return `${kind}/${namespace}/${name}`;
}

/** An object as a message names it. */
export function describeObject({ kind, namespace, name }: ObjectId): string {
  return `${kind} ${named(name)} in namespace ${named(namespace)}`;
}
