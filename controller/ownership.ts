import type { ManifestId } from "../provider/manifests/kinds";
import { describeClaim, subjectOf, type Claim, type Snapshot } from "../provider/plan/claim";
import {
  AS_GOOD_AS_SUPERUSER,
  isPlatformRole,
  PLATFORM_DATABASES,
} from "../provider/plan/platform";
import { isOnServer } from "../provider/reconciler/admit";
import { partsOf, subjectType } from "../provider/spec/kinds";
import type { Spec } from "../provider/spec/spec";
import { entryOf, keyOf } from "../provider/util/collections";
import { named } from "../provider/util/messages";
import { isAllowed } from "./allow-list";
import { manifestOf, type ClaimName } from "./claim-names";
import type { ResourceProblem } from "./parsed-resources";
import { whyPrivileged } from "./privileged";
import type { ControllerSettings } from "./settings";

export type NameKind = "role" | "database";
export type OwningClaim = ClaimName & Pick<Claim, "spec" | "state">;

const THE_SERVERS = "belongs to the server";
const OWN_NAME = "Choose another name.";

/** Who owns each role and database of a server, by its ledger and the claims about to be written. */
export class Ownership {
  private readonly bySubject = new Map<string, OwningClaim[]>();
  private readonly byNamespace = new Map<string, Record<NameKind, Set<string>>>();
  private readonly servingRoles = new Map<string, string[]>();
  private readonly owners = new Map<string, (string | undefined)[]>();

  constructor(
    readonly snapshot: Snapshot,
    private readonly settings: ControllerSettings,
  ) {
    for (const claim of snapshot.claims) this.add(claim);
  }

  add(claim: OwningClaim): void {
    const { spec, state } = claim;
    const isLeft = state === "tombstone";
    if (spec.kind === "Grant" || (isLeft && !isOnServer(spec, this.snapshot))) return;
    entryOf(this.bySubject, keyOf(subjectType(spec), spec.name), () => []).push(claim);
    if (state === "superseded") return;
    if (spec.kind === "Database") entryOf(this.owners, spec.name, () => []).push(spec.owner);
    if (spec.kind === "CustomRole" && spec.serves)
      entryOf(this.servingRoles, spec.serves.database, () => []).push(spec.name);
    const manifest = manifestOf(this.settings.controllerId, claim);
    // A person's role holds what other namespaces gave them, so it is no namespace's own.
    if (manifest && manifest.kind !== "PostgreSQLUser")
      this.ownedBy(manifest.namespace)[subjectType(spec)].add(spec.name);
  }

  ownedBy(namespace: string): Record<NameKind, Set<string>> {
    return entryOf(this.byNamespace, namespace, () => ({ role: new Set(), database: new Set() }));
  }

  serving(database: string): readonly string[] {
    return this.servingRoles.get(database) ?? [];
  }

  /**
   * A guest (`isShared`) joins the role that another manifest names as its database's owner. That
   * manifest may be another namespace's, and could cut the guest off by naming any role. So the
   * role must really own the database, or have its name.
   */
  falseHost(spec: Spec): ResourceProblem | undefined {
    const { schemas, memberships } = partsOf(spec);
    const database = schemas[0]?.database;
    const role = memberships[0]?.role;
    if (database === undefined || role === undefined) return undefined;
    const owner = this.snapshot.catalog.databases.get(database)?.owner;
    if ([database, owner, ...(this.owners.get(database) ?? [])].includes(role)) return undefined;
    return {
      message: `Another PostgreSQLDatabase names ${named(role)} as the owner of database ${named(database)}, which it is not. Fix or delete that one.`,
    };
  }

  /** The role or database exists, and no claim declares it. */
  isUnclaimed(spec: Spec): boolean {
    return (
      isOnServer(spec, this.snapshot) && this.holders(spec).every((it) => it.state === "superseded")
    );
  }

  /** Why a resource may not declare this. `--adopt` takes only what nobody has claimed. */
  objection(wanted: OwningClaim, { namespace }: ManifestId): ResourceProblem | undefined {
    const { id, spec, stack } = wanted;
    const isRole = subjectType(spec) === "role";
    const subject = `${isRole ? "Role" : "Database"} ${named(subjectOf(spec))}`;
    const all = this.holders(spec);
    const holders = all.filter(({ state }) => state !== "superseded");
    const holder =
      holders.find((it) => it.stack !== stack) ??
      (holders.some((it) => it.id === id) ? undefined : this.stranger(holders, namespace));
    if (holder) {
      const verb = holder.state === "tombstone" ? "was left behind by" : "is declared by";
      return { message: `${subject} ${verb} ${describeClaim(holder)}. ${OWN_NAME}` };
    }
    if (all.some((it) => it.id === id && it.state === "superseded")) {
      return { message: `${subject} was adopted by a stack. Delete this resource.` };
    }
    // To create a platform's marker role would change what every wildcard on the server covers.
    const isMarker = isRole && all.length === 0 && AS_GOOD_AS_SUPERUSER.includes(subjectOf(spec));
    if (!this.isUnclaimed(spec) && !isMarker) return undefined;
    const why = this.whyUntouchable(spec);
    if (why) return { message: `${subject} ${why}. ${OWN_NAME}`, isInvalid: true };
    if (this.settings.translation.adopt) return undefined;
    return {
      message: `${subject} exists, and nothing declares it. Run the controller with --adopt to take it over, or choose another name.`,
    };
  }

  private holders(spec: Spec): readonly OwningClaim[] {
    return this.bySubject.get(keyOf(subjectType(spec), subjectOf(spec))) ?? [];
  }

  /** Under isolation, another namespace's claim on a person whom this one may not share. */
  private stranger(holders: readonly OwningClaim[], namespace: string): OwningClaim | undefined {
    const { isolation, controllerId } = this.settings;
    if (!isolation) return undefined;
    return holders.find(
      (it) =>
        manifestOf(controllerId, it)?.namespace !== namespace &&
        !isAllowed(isolation.role, namespace, subjectOf(it.spec)),
    );
  }

  private whyUntouchable(spec: Spec): string | undefined {
    const { catalog } = this.snapshot;
    const name = subjectOf(spec);
    if (subjectType(spec) === "role") {
      const isServers = name !== catalog.bootstrap && isPlatformRole(name, catalog);
      return isServers ? THE_SERVERS : whyPrivileged(catalog, name);
    }
    const isReserved = ["postgres", ...PLATFORM_DATABASES].includes(name);
    return isReserved || catalog.databases.get(name)?.isTemplate ? THE_SERVERS : undefined;
  }
}
