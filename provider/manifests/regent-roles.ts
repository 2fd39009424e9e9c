import { roleName, unreserved } from "../spec/fields";
import { named } from "../util/messages";
import { namesOrAll, privilegeWord } from "./fields";
import { describeObject, idOf, type Manifest, type ManifestId, type ManifestKind } from "./kinds";
import type { ManifestPath, ManifestReader } from "./manifest-reader";
import { fromSecret } from "./references";
import type { TargetServers } from "./targets";
import type { ResourceDraft, TranslationInput } from "./translation";

type ReportFault = (index: number, message: string) => void;

function grantsOf({ name, spec }: Manifest<"Permission">, database: string): object[] {
  const actions = spec.actions.map(privilegeWord);
  const privileges = actions.filter((action) => action !== "CONNECT");
  const base = { permission: name, database };
  const onTables = {
    ...base,
    schema: namesOrAll(spec.schemas ?? []),
    table: namesOrAll(spec.tables ?? []),
    privileges,
  };
  return [
    ...(actions.includes("CONNECT") ? [{ ...base, on: "database", privileges: ["CONNECT"] }] : []),
    ...(privileges.length > 0 ? [onTables] : []),
  ];
}

/** Translates PostgRegent's `Role` and `User`, which name others of their namespace. */
export class RegentRoles {
  private readonly manifests: ReadonlyMap<string, Manifest>;
  private readonly unparsed: ReadonlySet<string>;

  constructor(
    { manifests, unparsed = [] }: TranslationInput,
    private readonly targets: TargetServers,
  ) {
    this.manifests = new Map(manifests.map((it) => [idOf(it), it]));
    this.unparsed = new Set(unparsed.map(idOf));
  }

  role(reader: ManifestReader, role: Manifest<"Role">): ResourceDraft[] {
    const grants = this.grants(role, (index, message) => {
      reader.blocked(["spec", "permissions", index], message);
    });
    if (this.unparsed.has(idOf({ ...role, kind: "User" }))) {
      reader.blocked(["metadata", "name"], this.absence({ ...role, kind: "User" }));
    }
    return this.isLogin(role) ? [] : this.drafts(reader, "CustomRole", { grants });
  }

  user(reader: ManifestReader, { namespace, spec }: Manifest<"User">): ResourceDraft[] {
    const grantRoles: string[] = [];
    const grants: object[] = [];
    for (const [index, name] of (spec.roles ?? []).entries()) {
      const path: ManifestPath = ["spec", "roles", index];
      const id = { kind: "Role", namespace, name } as const;
      const role = this.find(id);
      if (!role) reader.blocked(path, this.absence(id));
      else if (!this.isLogin(role)) grantRoles.push(name);
      else {
        // A membership would also bring every other role that the login holds.
        grants.push(
          ...this.grants(role, (_, message) => {
            reader.blocked(path, `Role ${named(name)}: ${message}`);
          }),
        );
      }
    }
    const { passwordSecretRef: secret } = spec;
    const password = secret && {
      password: reader.resolve(fromSecret(secret), ["spec", "passwordSecretRef"]),
    };
    return this.drafts(reader, "User", { ...password, grantRoles, grants });
  }

  private drafts(
    reader: ManifestReader,
    kind: ResourceDraft["kind"],
    args: object,
  ): ResourceDraft[] {
    const name = reader.check(unreserved(roleName), reader.manifest.name, ["metadata", "name"]);
    const target = this.targets.byRegent(reader);
    return target ? [{ kind, target, args: { name, ...args } }] : [];
  }

  /** A User of the same name lists this Role, so the two become one login. */
  private isLogin(role: Manifest<"Role">): boolean {
    return this.find({ ...role, kind: "User" })?.spec.roles?.includes(role.name) === true;
  }

  private grants({ namespace, spec }: Manifest<"Role">, report: ReportFault): object[] {
    return (spec.permissions ?? []).flatMap((name, index) => {
      const id = { kind: "Permission", namespace, name } as const;
      const permission = this.find(id);
      const database = permission?.spec.database ?? spec.database;
      if (!permission) report(index, this.absence(id));
      else if (database === undefined) {
        report(index, `Neither Permission ${named(name)} nor the Role names a database. Set one.`);
      } else if (database !== (spec.database ?? database)) {
        report(
          index,
          `Permission ${named(name)} is on database ${named(database)}, and the Role is for another. Leave the Role's database out to let it span several.`,
        );
      } else return grantsOf(permission, database);
      return [];
    });
  }

  private find<Kind extends ManifestKind>(id: ManifestId<Kind>): Manifest<Kind> | undefined {
    return this.manifests.get(idOf(id)) as Manifest<Kind> | undefined;
  }

  private absence(id: ManifestId): string {
    const problem = this.unparsed.has(idOf(id)) ? "has an error" : "does not exist";
    return `${describeObject(id)} ${problem}.`;
  }
}
