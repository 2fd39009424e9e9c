import type { DatabaseSpec } from "../../spec/spec";
import { unique } from "../../util/collections";
import { named, someOf, suggestion } from "../../util/messages";
import type { Catalog } from "../catalog";
import { causeOf, joinCauses, type Change, type ChangeOf } from "../change";
import type { Version } from "../desired/versions";
import type { PlanDraft } from "../draft";
import { declaredDatabases, desiredOnly } from "./databases";
import { cannotInstall } from "./obstacles";
import { decide } from "./single-values";

type ExtensionChange = ChangeOf<"createExtension" | "alterExtension">;

/** It installs extensions that are stored in a database, which the server's list leaves out. */
const STORED_EXTENSIONS = "pg_tle";

/** Says so, if the server lacks the extension or the version. */
function whatIsLacking(
  { extension, version }: ExtensionChange,
  catalog: Catalog,
): string | undefined {
  const available = catalog.availableExtensions;
  if (!available) return undefined;
  const versions = available.filter(({ name }) => name === extension).map((it) => it.version);
  if (versions.length === 0) {
    const names = unique(available.map(({ name }) => name));
    return `this server does not have ${named(extension)}. Install its package there, or take it off the list. ${suggestion(extension, names)}`;
  }
  if (version === undefined || versions.includes(version)) return undefined;
  return `this server does not have version ${named(version)} of ${named(extension)}. It has ${someOf(versions.map(named), 10)}.`;
}

/** Installs, moves and updates the declared extensions. One that the server lacks fails a preview. */
export function extensionChanges(versions: readonly Version[], draft: PlanDraft): Change[] {
  const { catalog, notify } = draft;
  const changes = differences(versions, draft);
  return changes.map((change) => {
    const { database, extension, cause } = change;
    const mayBeStored =
      catalog.contents.get(database)?.extensions.some(({ name }) => name === STORED_EXTENSIONS) ===
        true ||
      changes.some(
        (it) => it.database === database && it.extension === STORED_EXTENSIONS && it !== change,
      );
    const lacking = mayBeStored ? undefined : whatIsLacking(change, catalog);
    if (lacking !== undefined) notify("error", cause.claims, `extensions: ${lacking}`);
    return { ...change, obstacle: cannotInstall(catalog, extension, change.version) };
  });
}

function differences(versions: readonly Version[], draft: PlanDraft): ExtensionChange[] {
  const { catalog, notify } = draft;
  return declaredDatabases(versions).flatMap(([database, all]) => {
    const installed = catalog.contents.get(database)?.extensions;
    if (!installed) return [];
    const own = desiredOnly(all);
    const names = unique(own.flatMap(({ spec }) => spec.extensions.map(({ name }) => name)));
    return names.flatMap((extension): ExtensionChange[] => {
      const entryIn = (spec: DatabaseSpec): DatabaseSpec["extensions"][number] | undefined =>
        spec.extensions.find(({ name }) => name === extension);
      const decided = (field: "schema" | "version"): string | undefined =>
        decide(own, `the ${field} of ${named(extension)}`, (it) => entryIn(it)?.[field], notify)
          ?.value;
      const [schema, version] = [decided("schema"), decided("version")];
      const cause = joinCauses(
        own.filter(({ spec }) => entryIn(spec)).map(({ claim }) => causeOf(claim)),
      );
      const current = installed.find(({ name }) => name === extension);
      const base = { database, extension, cause };
      if (!current)
        return [{ type: "createExtension", ...base, schema, version, owner: catalog.admin }];
      const change = {
        schema: schema === current.schema ? undefined : schema,
        version: version === current.version ? undefined : version,
      };
      if (change.schema === undefined && change.version === undefined) return [];
      return [{ type: "alterExtension", ...base, ...change, owner: current.owner }];
    });
  });
}
