import type { Holding } from "../plan/access/holdings";
import { databaseGroup, type ObjectGroup } from "../plan/catalog";
import { isActive, isDatabaseClaim, type Claim } from "../plan/claim";
import { entryOf, groupBy } from "../plan/collections";
import type { ClaimedGrant } from "../plan/wanted/grants";
import { resolveTarget } from "../plan/wanted/resolve-target";
import { rulesOf, type ObjectRule, type Site } from "../plan/wanted/rules";
import { objectKey, reachesGroup, selectsKey } from "../plan/wanted/selection";
import { databasesOf } from "../plan/wanted/sites";
import { PUBLIC } from "../spec/fields";
import { OBJECT_KINDS } from "../spec/object-kinds";
import type { Declarations } from "./declarations";
import { DEFAULT, type Basis, type Wish } from "./provenance";

/** So much of a holding as the same claims ask for. */
export interface Part extends Holding {
  readonly names: readonly string[];
  readonly basis: Basis;
}

type WishedRule = ObjectRule & { readonly wish: Wish };

/** Matches what roles hold in a database, or on the server itself, with what claims grant there. */
export class Parts {
  private readonly grants: ReadonlyMap<string, ClaimedGrant[]>;
  private readonly claims: ReadonlyMap<string, Claim>;
  private readonly rules = new Map<string | undefined, Map<string, WishedRule[]>>();
  private readonly sites = new Map<string, Site>();

  constructor(private readonly declarations: Declarations) {
    this.grants = groupBy(declarations.wanted.grants, ({ role }) => role);
    this.claims = new Map(declarations.world.claims.map((claim) => [claim.id, claim]));
  }

  of(holder: string, holding: Holding, database: string | undefined): Part[] {
    const { group, privileges, source } = holding;
    const whole = (basis: Basis): Part[] => [{ ...holding, names: group.names, basis }];
    if (source === "superuser") return whole(this.declarations.ofSuperuser(holder));
    if (source === "owner") return whole(this.declarations.ofOwner(holder, database));
    if (source === "predefined") return whole(DEFAULT);

    const step = `the grant to ${holder === PUBLIC ? "PUBLIC" : holder}`;
    const rules = this.rulesFor(holder, database).filter((it) => reachesGroup(it.selection, group));
    const indexesOf = (test: (rule: WishedRule) => boolean): string =>
      rules.flatMap((rule, index) => (test(rule) ? [index] : [])).join();
    const alike = rules.some(({ selection }) => selection.only ?? selection.except)
      ? groupBy(group.names, (name) =>
          indexesOf(({ selection }) => selectsKey(selection, objectKey(group, name))),
        ).values()
      : [group.names];
    return [...alike].flatMap((names) => {
      const key = objectKey(group, names[0] ?? "");
      const gives = (privilege: string) => (rule: WishedRule) =>
        rule.privileges.includes(privilege) && selectsKey(rule.selection, key);
      return [...groupBy(privileges, (it) => indexesOf(gives(it))).values()].map((those) => {
        const wishes = rules.filter(gives(those[0] ?? "")).map(({ wish }) => wish);
        const isDefault = wishes.length === 0 && holder === PUBLIC && this.isDefault(group, those);
        const basis = isDefault ? DEFAULT : this.declarations.of(holder, wishes, step);
        return { group, source, privileges: those, names, basis };
      });
    });
  }

  /** PUBLIC has these on a new server. On a database, only until a claim takes it over. */
  private isDefault(group: ObjectGroup, privileges: readonly string[]): boolean {
    const { catalog, claims } = this.declarations.world;
    const { kind, names, internal } = group;
    if (internal || kind === "language" || OBJECT_KINDS[kind].defaults?.forPublic) return true;
    const canCreate = privileges.includes("CREATE");
    if (kind === "schema") return names.join() === "public" && (!canCreate || catalog.version < 15);
    if (kind !== "database" || canCreate) return false;
    return !claims
      .filter(isDatabaseClaim)
      .some((it) => isActive(it) && names.includes(it.spec.name) && !it.spec.publicConnect);
  }

  private rulesFor(role: string, database: string | undefined): WishedRule[] {
    const byRole = entryOf(this.rules, database, () => new Map());
    return entryOf(byRole, role, () => {
      const site = this.siteOf(database);
      return (this.grants.get(role) ?? []).flatMap((claimed) => {
        const { grant, standing, cause } = claimed;
        const claim = this.claims.get(cause.claims[0] ?? "");
        const isHere =
          database === undefined || databasesOf(grant, this.declarations.world).includes(database);
        if (!claim || !isHere || standing === "exclusive") return [];
        const wish = { claim, standing, reason: cause.reason, stop: grant.stop };
        const { objects } = rulesOf(claimed, resolveTarget(grant, site), site);
        return objects.map((rule) => ({ ...rule, wish }));
      });
    });
  }

  private siteOf(database: string | undefined): Site {
    const { catalog, ledger } = this.declarations.world;
    const info = database === undefined ? undefined : catalog.databases.get(database);
    if (!info) return { catalog, groups: catalog.serverObjects, links: [] };
    return entryOf(this.sites, info.name, () => {
      const { groups = [], links = [] } = catalog.contents.get(info.name) ?? {};
      const ledgerSchema = database === ledger.database ? ledger.schema : undefined;
      return { catalog, database, groups: [databaseGroup(info), ...groups], links, ledgerSchema };
    });
  }
}
