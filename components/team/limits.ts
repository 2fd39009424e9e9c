import * as z from "zod";
import type { Fault } from "../../provider/spec/faults";
import { strict, timestamp } from "../../provider/spec/fields";
import { LEVELS, type Level } from "../../provider/spec/levels";
import { durationMs } from "../../provider/util/duration";
import { named } from "../../provider/util/messages";
import type { TeamLimits, TeamMemberArgs } from "./args";
import type { TeamEntry } from "./logins";

const duration = z.string().refine((value) => durationMs(value) > 0, {
  error: ({ input }) =>
    `${named(String(input).slice(0, 100))} is not a duration. Write one like "8h" or "1d 12h".`,
});

const levelLimit = z.preprocess(
  (value) => (value === false ? undefined : value),
  strict({ allDatabases: z.boolean().optional(), maxDuration: duration.optional() }).optional(),
);

export const limitsSchema = strict(
  Object.fromEntries(LEVELS.map((level) => [level, levelLimit.optional()])),
);

/** A level and those that it includes, nearest first. */
function downFrom(level: Level): Level[] {
  return LEVELS.slice(0, LEVELS.indexOf(level) + 1).reverse();
}

/** The rule as a message names it, which for an inherited one says why it applies. */
function ruleName(source: Level, level: Level, key = ""): string {
  return `limits.${source}${key}${source === level ? "" : ` (${level} includes ${source})`}`;
}

function durationFaults({ path, fields }: TeamEntry, level: Level, limits: TeamLimits): Fault[] {
  const [limit] = downFrom(level).flatMap((source) => {
    const { maxDuration } = { ...limits[source] };
    return maxDuration === undefined ? [] : [{ source, maxDuration }];
  });
  if (!limit) return [];
  const rule = `${ruleName(limit.source, level, ".maxDuration")} is ${named(limit.maxDuration)}`;
  if (fields.start === undefined || fields.stop === undefined) {
    return [{ path, message: `needs both start and stop, since ${rule}.` }];
  }
  // An Output is not a timestamp yet. It is checked again once it is.
  const [start, stop] = [fields.start, fields.stop].map((time) => timestamp.safeParse(time).data);
  if (start === undefined || stop === undefined) return [];
  const latest = Date.parse(start) + durationMs(limit.maxDuration);
  if (Date.parse(stop) <= latest) return [];
  const message = `lasts too long, since ${rule}. Stop it by ${new Date(latest).toISOString()}.`;
  return [{ path, message }];
}

/** An error for each limit that an entry exceeds. */
export function entryFaults(entry: TeamEntry, limits: TeamLimits = {}): Fault[] {
  const { path, fields } = entry;
  const level = LEVELS.find((it) => it === entry.list);
  if (level === undefined) return [];

  const nearest = downFrom(level).find((it) => limits[it] !== undefined);
  if (nearest !== undefined && limits[nearest] === false) {
    return [{ path, message: `is forbidden by ${ruleName(nearest, level)}. Take the entry out.` }];
  }
  const faults = durationFaults(entry, level, limits);
  const { allDatabases: mayAskForAll = level === "read" } = { ...limits[level] };
  if ("allDatabases" in fields && fields.allDatabases === true && !mayAskForAll) {
    const message =
      `asks for ${level} on all databases. Name a database, or allow it with ` +
      `limits.${level}.allDatabases.`;
    faults.push({ path, message });
  }
  return faults;
}

const isEmpty = (value: unknown): boolean => Array.isArray(value) && value.length === 0;
const isFalse = (value: unknown): boolean => value === false;

/** The args that give access outside the levels, each with the test for its harmless value. */
const BYPASSES = {
  grants: isEmpty,
  grantRoles: isEmpty,
  superuser: isFalse,
  createDatabase: isFalse,
  createRole: isFalse,
  replication: isFalse,
  bypassRls: isFalse,
  // It would take over a login that holds more.
  adopt: isFalse,
  // It would keep what they grant themselves during an owningWrite window.
  exclusive: (value: unknown): boolean => value === true,
  // Their SECURITY DEFINER functions would run as the new owner.
  reassignOwnedTo: (): boolean => false,
} satisfies Partial<Record<keyof TeamMemberArgs, (value: unknown) => boolean>>;

/** A member's args that would go round a team's limits. */
export function bypassFaults(person: string, member: TeamMemberArgs): Fault[] {
  return Object.entries(BYPASSES).flatMap(([key, isHarmless]) => {
    const value: unknown = Reflect.get(member, key);
    if (value === undefined || isHarmless(value)) return [];
    const message = "would go round the team's limits. Take it out, or declare a separate User.";
    return [{ path: ["members", person, key], message }];
  });
}
