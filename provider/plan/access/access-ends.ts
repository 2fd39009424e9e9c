import { PUBLIC, type Window } from "../../spec/fields";
import type { ObjectGroup } from "../catalog";
import { isRoleSpec, subjectOf, type World } from "../claim";
import { entryOf, groupBy, keyOf } from "../collections";
import { allows } from "../role-graph";
import { schemaAccessGrants, spelledOutGrants, type ClaimedGrant } from "../wanted/grants";
import { selected } from "../wanted/selection";
import { siteRules } from "../wanted/sites";
import { standingOf } from "../wanted/standing";
import { ignoreProblems, wantedOf } from "../wanted/wanted";
import type { Access } from "./effective-access";
import { FUTURE } from "./future-objects";
import { DATABASE_OWNER } from "./role-paths";

type Ends = Map<string, number>;
type Place = Pick<ObjectGroup, "kind" | "schema" | "table">;

function endOf({ stop }: Window): number {
  return stop === undefined ? Infinity : Date.parse(stop);
}

/** What several claims want lasts as long as the last of them. */
function extend(ends: Ends, key: string, end: number): void {
  ends.set(key, Math.max(ends.get(key) ?? 0, end));
}

function objectKey(
  database: string | undefined,
  place: Place,
  name: string,
  privilege: string,
): string {
  return keyOf(database, place.kind, place.schema, place.table, name, privilege);
}

/** The role in whose name the privileges of a path are held. */
export function holderOf(via: readonly string[]): string {
  return via.at(-1) ?? "";
}

/** When access ends by the claims' windows, in milliseconds. What nobody declares never ends. */
export class AccessEnds {
  private readonly memberships: Ends = new Map();
  /** Of the roles that have a grant with a stop. */
  private readonly grants = new Map<string, { claimed: ClaimedGrant; end: number }[]>();
  private readonly reached = new Map<string, Ends>();
  private readonly held = new Map<string, Ends>();

  constructor(private readonly world: World) {
    const wanted = wantedOf(world);
    const versions = wanted.versions.filter(({ standing }) => standing === "wanted");
    for (const version of versions) {
      for (const it of isRoleSpec(version.spec) ? version.spec.grantRoles : []) {
        if (standingOf(it, version, world) !== "wanted") continue;
        extend(this.memberships, keyOf(subjectOf(version.spec), it.role), endOf(it));
      }
    }
    for (const { access, served, standing } of wanted.joined) {
      if (standing !== "wanted") continue;
      extend(
        this.memberships,
        keyOf(access.version.spec.name, served.spec.name),
        endOf(access.entry),
      );
    }
    const grants = [
      ...versions
        .flatMap((version) => spelledOutGrants(version, world))
        .map((claimed) => ({ claimed, end: endOf(claimed.grant) })),
      ...wanted.accesses.flatMap((access) =>
        schemaAccessGrants(access).map((claimed) => ({ claimed, end: endOf(access.entry) })),
      ),
    ].filter(({ claimed }) => claimed.standing === "wanted");
    for (const [role, all] of groupBy(grants, ({ claimed }) => claimed.role)) {
      if (all.some(({ end }) => end < Infinity)) this.grants.set(role, all);
    }
  }

  /** How long the first role of a path reaches the last, by this path or a longer-lived one. */
  ofPath(via: readonly string[]): number {
    const [role = ""] = via;
    const target = via.findLast((it) => it !== PUBLIC && it !== DATABASE_OWNER) ?? role;
    return entryOf(this.reached, role, () => this.search(role)).get(target) ?? Infinity;
  }

  /** Whether objects that are held alike may still end at different times. */
  dependsOnName({ via }: Access): boolean {
    return this.grants.has(holderOf(via));
  }

  of(way: Access, database: string | undefined, name: string, privilege: string): number {
    const byPath = this.ofPath(way.via);
    if (!this.dependsOnName(way) || way.source === "owner") return byPath;
    const holder = holderOf(way.via);
    const ends = entryOf(this.held, holder, () => this.endsOfGrants(holder));
    const byGrant = ends.get(objectKey(database, way.group, name, privilege));
    const inAnySchema = ends.get(objectKey(database, { kind: way.group.kind }, name, privilege));
    const declared = [byGrant, inAnySchema].filter((end) => end !== undefined);
    return declared.length === 0 ? byPath : Math.min(byPath, Math.max(...declared));
  }

  /** The reasons of a holder's own grants that end at some time. */
  reasonsEndingAt({ via }: Access, at: number): string[] {
    const grants = (this.grants.get(holderOf(via)) ?? []).filter(({ end }) => end === at);
    return grants.flatMap(({ claimed }) => claimed.cause.reason ?? []);
  }

  private search(role: string): Ends {
    const { catalog } = this.world;
    const ends: Ends = new Map([[role, Infinity]]);
    const queue = [role];
    for (const member of queue) {
      for (const it of catalog.memberships.get(member) ?? []) {
        const own = this.memberships.get(keyOf(member, it.role)) ?? Infinity;
        const end = Math.min(ends.get(member) ?? 0, own);
        if (!allows(catalog, it, "either") || end <= (ends.get(it.role) ?? 0)) continue;
        ends.set(it.role, end);
        queue.push(it.role);
      }
    }
    return ends;
  }

  private endsOfGrants(holder: string): Ends {
    const ends: Ends = new Map();
    for (const [end, all] of groupBy(this.grants.get(holder) ?? [], (it) => it.end)) {
      const grants = all.map(({ claimed }) => claimed);
      for (const site of siteRules(grants, this.world, ignoreProblems)) {
        const note = (place: Place, name: string, privileges: readonly string[]): void => {
          for (const it of privileges) extend(ends, objectKey(site.database, place, name, it), end);
        };
        for (const { selection, privileges } of site.objects) {
          for (const { group, name } of selected(selection, site.groups))
            note(group, name, privileges);
        }
        for (const rule of site.defaults) note(rule, FUTURE, rule.privileges);
      }
    }
    return ends;
  }
}
