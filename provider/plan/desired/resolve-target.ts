import type { NamesOrAll } from "../../spec/fields";
import { kindOf, objectsOf, type GrantFields } from "../../spec/grant";
import { OBJECT_KINDS } from "../../spec/object-kinds";
import { unique } from "../../util/collections";
import { named } from "../../util/messages";
import type { Link, ObjectGroup } from "../catalog";
import { findByName, findExcepted, withDescendants, type Found, type Selection } from "./selection";

/** The objects of one database, or of the server itself, that a grant is matched against. */
export interface Objects {
  readonly groups: readonly ObjectGroup[];
  readonly links: readonly Link[];
  /** The ledger's schema, if it is here. A wildcard never covers it. */
  readonly ledgerSchema?: string | undefined;
}

/** What a grant's names mean in one database. */
export interface ResolvedTarget {
  readonly selection: Selection;
  /** The schemas that it covers. */
  readonly schemas: readonly string[];
  /** The schemas that the role must be able to use, to reach what is selected. */
  readonly usedSchemas: readonly string[];
  /** Each thing that it names, as a message would, and whether it is there. */
  readonly lookups: ReadonlyMap<string, boolean>;
  /** Something is there for it to apply to, now or in future. */
  readonly isPresent: boolean;
}

export function resolveTarget(
  grant: GrantFields,
  { groups, links, ledgerSchema }: Objects,
): ResolvedTarget {
  const kind = kindOf(grant);
  const { noun, within } = OBJECT_KINDS[kind];
  const lookups = new Map<string, boolean>();
  const lookUp = (
    what: string,
    names: readonly string[],
    find: (name: string) => Found[],
  ): Found[] =>
    names.flatMap((name) => {
      const found = find(name);
      lookups.set(`${what} ${named(name)}`, found.length > 0);
      return found;
    });
  const findSchemas = (names: NamesOrAll): string[] =>
    names === "*"
      ? groups
          .flatMap((group) => (group.kind === "schema" && !group.internal ? group.names : []))
          .filter((name) => name !== ledgerSchema)
      : lookUp("schema", names, (name) => findByName(groups, "schema", name)).map(
          ({ name }) => name,
        );

  const schemas = within === "schema" ? findSchemas(grant.schema ?? "*") : [];
  const schemaSet = within === "schema" ? new Set(schemas) : undefined;
  const isCovered = ({ group }: Found): boolean => schemaSet?.has(group.schema ?? "") !== false;

  const objects = objectsOf(grant);
  let found: Found[] | undefined;
  if (objects !== "*") {
    const holder = kind === "column" ? "table" : kind;
    found = lookUp(OBJECT_KINDS[holder].noun, objects, (name) =>
      findByName(groups, holder, name).filter(isCovered),
    );
  }
  if (kind === "column" && found?.length) {
    found = lookUp(noun, grant.columns ?? [], (name) =>
      findByName(groups, kind, name).filter(
        (it) => isCovered(it) && objects.includes(it.group.table ?? ""),
      ),
    );
  }

  const excepted = lookUp(`excepted ${noun}`, grant.except ?? [], (name) =>
    findExcepted(groups, kind, name),
  );
  if (kind === "schema" && objects === "*" && ledgerSchema !== undefined) {
    excepted.push(...findByName(groups, kind, ledgerSchema));
  }
  const except = withDescendants(
    excepted.map(({ key }) => key),
    kind === "table" && excepted.length > 0 ? links : [],
  );

  const usedSchemas =
    found && !Array.isArray(grant.schema)
      ? unique(found.flatMap(({ group }) => group.schema ?? []))
      : schemas;
  return {
    selection: {
      kind,
      schemas: schemaSet,
      only: found && new Set(found.map(({ key }) => key)),
      withInternal: grant.withExtensions,
      except: except.size > 0 ? except : undefined,
    },
    schemas,
    usedSchemas,
    lookups,
    isPresent: found ? found.length > 0 : !Array.isArray(grant.schema) || schemas.length > 0,
  };
}
