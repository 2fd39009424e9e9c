import { identityFault, loginFault } from "../../provider/iam/statements";
import { personRole } from "../../provider/manifests/lunar-people";
import type { ManifestFault } from "../../provider/manifests/translation";
import { entryOf } from "../../provider/util/collections";
import { named } from "../../provider/util/messages";
import { establishedFirst, type ParsedResource } from "../parsed-resources";
import type { AwsSettings, ControllerSettings } from "../settings";

export function personIdentity(name: string, { domain }: AwsSettings): string {
  return `${name}@${domain}`;
}

/**
 * The people who cannot have their role, by resource. "a.b" and "a_b" are two people with one
 * role, and each would get the other's access.
 */
export function loginFaults(
  parsed: readonly ParsedResource[],
  { aws, translation }: ControllerSettings,
): Map<string, ManifestFault[]> {
  const faults = new Map<string, ManifestFault[]>();
  const names = new Map<string, string>();
  for (const { status } of parsed) {
    const name = status.iamLogin?.name;
    if (name !== undefined) names.set(personRole(name, translation), name);
  }
  const path = ["spec", "name"];
  for (const { id, manifest } of establishedFirst(parsed)) {
    if (manifest?.kind !== "PostgreSQLUser") continue;
    const { name } = manifest.spec;
    const role = personRole(name, translation);
    const invalid = aws && (identityFault(personIdentity(name, aws)) ?? loginFault(role));
    if (invalid) faults.set(id, [{ path, message: invalid, isTransient: false }]);
    else if (entryOf(names, role, () => name) !== name) {
      const message = `gives role ${named(role)}, which is that of ${named(names.get(role) ?? "")}.`;
      faults.set(id, [{ path, message, isTransient: true }]);
    }
  }
  return faults;
}
