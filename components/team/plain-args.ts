import type { Fault } from "../../provider/spec/faults";
import { LEVELS } from "../../provider/spec/levels";
import { isPending } from "../check-args";
import { ENTRY_LISTS } from "./logins";

/** Paths into the args, where `*` is any key or index. */
export const TEAM_PLAIN_PATHS = [
  "rolePrefix",
  "servers",
  "limits.*.*",
  "members.*.name",
  "members.*.server",
  ...LEVELS.map((level) => `members.*.${level}.*.allDatabases`),
  ...ENTRY_LISTS.map((list) => `members.*.${list}.*.server`),
];

type Path = readonly PropertyKey[];

function pendingAlong(value: unknown, [key, ...rest]: readonly string[], path: Path): Path[] {
  // A role's name alone says nothing of a server, so it may come later.
  if (isPending(value)) return path.length === 4 && path[2] === "grantRoles" ? [] : [path];
  if (key === undefined || typeof value !== "object" || value === null) return [];
  const children: [PropertyKey, unknown][] = Array.isArray(value)
    ? [...value.entries()]
    : Object.entries(value);
  return children
    .filter(([name]) => key === "*" || key === name)
    .flatMap(([name, child]) => pendingAlong(child, rest, [...path, name]));
}

/** The Outputs that stand on one of `patterns`, at its end or on the way there. */
export function outputFaults(args: unknown, patterns: readonly string[]): Fault[] {
  const paths = patterns.flatMap((pattern) => pendingAlong(args, pattern.split("."), []));
  return [...new Map(paths.map((path) => [JSON.stringify(path), path])).values()].map((path) => ({
    path,
    message: "decides which resources are made, so it cannot be an Output. Give a plain value.",
  }));
}
