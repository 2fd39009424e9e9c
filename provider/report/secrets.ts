import { subjectOf } from "../plan/claim";
import { quoteName, quoteText } from "../plan/sql/quote";
import type { Props } from "../resources/props";
import type { Spec } from "../spec/spec";
import { contains, isMapping, mapValues } from "../util/collections";
import { oneLine } from "../util/messages";
import { MASKED } from "./read-preview";

/** As in Pulumi's own filter. Masking a shorter text would garble the report and protect nothing. */
const SHORTEST_SECRET = 3;
/** Fields that hold the report's own keywords, and so are never masked. */
const KEYWORDS = ["name", "change", "kind", "all", "privileges"];

function reasonsIn(value: unknown): unknown[] {
  return Array.isArray(value) ? value.map((it) => (isMapping(it) ? it.reason : undefined)) : [];
}

/** The values of those settings that the input masks. One that is masked whole masks them all. */
function maskedSettings(input: unknown, settings: unknown): unknown[] {
  if (!isMapping(settings)) return [];
  if (!isMapping(input)) return Object.values(settings);
  return Object.keys(input).flatMap((it) =>
    input[it] === MASKED ? [settings[it.toLowerCase()]] : [],
  );
}

/** What a preview masks and the ledger holds in the clear: a name, reasons and settings' values. */
export function secretsOf(inputs: Props, spec: Spec): string[] {
  const values = Object.entries(inputs).flatMap(([key, input]): unknown[] => {
    if (!contains(input, MASKED)) return [];
    if (key === "name" || key === "role") return [subjectOf(spec)];
    const value: unknown = Reflect.get(spec, key);
    if (key === "reason") return [value];
    if (key === "databaseSettings" && isMapping(value)) {
      return Object.entries(value).flatMap(([database, settings]) =>
        maskedSettings(isMapping(input) ? input[database] : input, settings),
      );
    }
    return key === "settings" ? maskedSettings(input, value) : reasonsIn(value);
  });
  return values.filter(
    (it): it is string => typeof it === "string" && it.length >= SHORTEST_SECRET,
  );
}

/** A report with each secret masked, however it is quoted. */
export function withoutSecrets<Value>(report: Value, secrets: readonly string[]): Value {
  if (secrets.length === 0) return report;
  const forms = secrets
    .flatMap((it) =>
      [it, oneLine(it), quoteText(it), quoteName(it)].map((form, index) =>
        index < 2 ? form : form.replace(/^(E|U&)?["']|["']$/g, ""),
      ),
    )
    .sort((a, b) => b.length - a.length)
    .map((form) => form.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
  const pattern = new RegExp(forms.join("|"), "g");
  const mask = (value: unknown): unknown => {
    if (typeof value === "string") return value.replace(pattern, MASKED);
    if (Array.isArray(value)) return value.map(mask);
    if (!isMapping(value)) return value;
    return mapValues(value, (it, key) => (KEYWORDS.includes(key) ? it : mask(it)));
  };
  return mask(report) as Value;
}
