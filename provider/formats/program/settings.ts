import { settingsKey, type Catalog } from "../../plan/catalog";
import { unlessEmpty } from "./resource";

/** An application's own setting, such as `pgrst.jwt_secret`, may hold a secret. */
export function maySecret(setting: string): boolean {
  return /\..*(pass|pwd|secret|key|token|credential|conn|dsn|ur[il])/.test(setting);
}

export function settingsOf(
  catalog: Catalog,
  subject: { role?: string; database?: string },
): Record<string, string> | undefined {
  const settings = catalog.settings.get(settingsKey(subject.role, subject.database)) ?? {};
  return unlessEmpty(
    Object.fromEntries(Object.entries(settings).filter(([name]) => !maySecret(name))),
  );
}
