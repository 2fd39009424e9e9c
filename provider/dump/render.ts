import { LEVELS } from "../spec/levels";
import { ROLE_SUFFIXES } from "../spec/service";
import { entryOf, isMapping, keyOf, mapValues } from "../util/collections";
import { Code, statementOf } from "./literal";
import type { DumpedArgs, DumpedResource } from "./resource";

const ORDER = ["ServiceDatabase", "Database", "CustomRole", "User", "Grant"];
const ROLE_FIELDS = ["owner", "role", "grantRoles", "creators"];

const SETTINGS_FIELDS = ["settings", "databaseSettings"];

/** What a variable cannot be called. */
const RESERVED = `arguments await break case catch class const continue debugger default delete do
  else enum eval export exports extends false finally for function if implements import in
  instanceof interface let module new null package pg private protected public require return
  static super switch this throw true try typeof undefined var void while with yield`.split(/\s+/);

function unusedName(wanted: string, used: Set<string>, separator: string): string {
  let name = wanted;
  for (let count = 2; used.has(name); count += 1) name = `${wanted}${separator}${count}`;
  used.add(name);
  return name;
}

function variableFor({ type, name }: DumpedResource, used: Set<string>): string {
  const words = name.match(/[a-z\d]+/gi) ?? [];
  const camel = words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join("");
  const noun = type.endsWith("Database") ? "Database" : "Role";
  const plain = (/^[a-z]/i.test(camel) ? camel : noun + camel).replace(/^./, (first) =>
    first.toLowerCase(),
  );
  return unusedName(used.has(plain) ? plain + noun : plain, used, "");
}

/** The output of each resource that holds the name of a role or a database. */
function outputsOf(resource: DumpedResource): [key: string, output: string][] {
  const { type, name, service } = resource;
  if (type === "Grant") return [];
  if (!service) return [[keyOf(type === "Database" ? "database" : "role", name), "name"]];
  return [
    [keyOf("role", service.user), "user"],
    ...LEVELS.map((level): [string, string] => [
      keyOf("role", service.user + ROLE_SUFFIXES[level]),
      `roles.${level}`,
    ]),
    ...(service.shared ? [] : [[keyOf("database", service.database), "name"] as [string, string]]),
  ];
}

/** Writes each resource after those that it names, whose outputs it then uses. */
class Writer {
  private readonly written = new Map<DumpedResource, DumpedArgs>();
  private readonly started = new Set<DumpedResource>();
  private readonly variables = new Map<DumpedResource, string>();
  private readonly usedVariables = new Set(RESERVED);
  private readonly declarers: Map<string, { resource: DumpedResource; output: string }>;

  constructor(resources: readonly DumpedResource[]) {
    this.declarers = new Map(
      resources.flatMap((resource) =>
        outputsOf(resource).map(([key, output]) => [key, { resource, output }]),
      ),
    );
    for (const type of ORDER) for (const it of resources) if (it.type === type) this.write(it);
  }

  statements(): string[] {
    const labels = new Map<string, Set<string>>();
    return [...this.written].map(([resource, args]) => {
      const { type, name } = resource;
      const used = entryOf(labels, type, () => new Set());
      const label = unusedName(name, used, "-");
      const naming = label === name || type === "Grant" ? {} : { name };
      return statementOf(type, label, { ...naming, ...args }, this.variables.get(resource));
    });
  }

  private write(resource: DumpedResource): void {
    if (this.started.has(resource)) return;
    this.started.add(resource);
    const args = this.linked(resource.args, "") as DumpedArgs;
    const name = resource.service?.shared ? { name: this.linked(args.name, "database") } : {};
    this.written.set(resource, { ...args, ...name });
  }

  private linked(value: unknown, field: string): unknown {
    if (Array.isArray(value)) return value.map((item) => this.linked(item, field));
    if (isMapping(value) && !SETTINGS_FIELDS.includes(field)) {
      return mapValues(value, (it, key) => this.linked(it, key));
    }
    if (typeof value !== "string") return value;
    const isRole = ROLE_FIELDS.includes(field);
    const declarer = this.declarers.get(keyOf(isRole ? "role" : field, value));
    // A role must exist before what names it. A database may follow, and gets its grants then.
    if (declarer && isRole) this.write(declarer.resource);
    if (!declarer || !this.written.has(declarer.resource)) return value;
    const { resource, output } = declarer;
    const variable = entryOf(this.variables, resource, () =>
      variableFor(resource, this.usedVariables),
    );
    return new Code(`${variable}.${output}`);
  }
}

export function render(resources: readonly DumpedResource[], warnings: readonly string[]): string {
  const statements = new Writer(resources).statements();
  const isLong = (index: number): boolean => statements[index]?.includes("\n") === true;
  return [
    "// Each resource adopts what is on the server, so `pulumi up` changes nobody's access. After",
    "// that, `adopt` can go. Passwords are left alone, and tables keep their owners.",
    ...(warnings.length > 0
      ? ["//", "// To look into:", ...warnings.map((it) => `// - ${it}`)]
      : []),
    'import * as pg from "pulumi-pgaccess";',
    ...statements.map((text, index) =>
      index === 0 || isLong(index) || isLong(index - 1) ? `\n${text}` : text,
    ),
    "",
  ].join("\n");
}
