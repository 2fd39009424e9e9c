import { subjectOf } from "../plan/claim";
import { subjectType } from "../spec/kinds";
import { entryOf, keyOf } from "../util/collections";
import { named } from "../util/messages";
import { idOf } from "./kinds";
import { isStandIn, type ManifestReader } from "./manifest-reader";
import type { TranslatedResource } from "./translation";

export type Unordered = Omit<TranslatedResource, "dependsOn">;

interface Declarer {
  readonly reader: ManifestReader;
  readonly resource: Unordered;
}

function subjectKey({ target, declaration: { spec } }: Unordered): string {
  return keyOf(target.address, subjectType(spec), subjectOf(spec));
}

function purposeOf({ reader, resource }: Declarer): string {
  return keyOf(reader.manifest.kind, resource.kind, resource.part);
}

/** How two declarations of one name conflict. Alike ones add up, as a person's two manifests do. */
function difference(first: Declarer, second: Declarer): string | undefined {
  const [a, b] = [first.resource, second.resource];
  if (purposeOf(first) !== purposeOf(second)) return "for another purpose";
  const differs = (key: string): boolean =>
    a.args[key] !== b.args[key] && ![a, b].some(({ args }) => isStandIn(String(args[key])));
  if (differs("owner")) return "with another owner (a guest needs isShared)";
  return differs("password") ? "with another password" : undefined;
}

/** Gives a fault to each manifest that declares a role or a database against an earlier one. */
export function refuseConflicts(
  resources: ReadonlyMap<ManifestReader, readonly Unordered[]>,
): void {
  const holders = new Map<string, Declarer>();
  for (const [reader, own] of resources) {
    for (const resource of own) {
      const holder = holders.get(subjectKey(resource));
      const how = holder && difference(holder, { reader, resource });
      if (!how || reader.faults.length > 0) continue;
      const subject = `${subjectType(resource)} ${named(subjectOf(resource.declaration.spec))}`;
      reader.blocked(
        [],
        `${idOf(holder.reader.manifest)} declares ${subject} on the same server, ${how}. Rename one of them.`,
      );
    }
    if (reader.faults.length > 0) continue;
    for (const resource of own)
      entryOf(holders, subjectKey(resource), () => ({ reader, resource }));
  }
}
