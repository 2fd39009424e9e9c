import type { Input } from "@pulumi/pulumi";
import { DEFAULT_SERVER } from "../../provider/postgres/resolve-server";
import { isPending } from "../../provider/resources/inputs";
import { LEVELS } from "../../provider/spec/levels";
import type { TeamArgs, TeamMemberArgs } from "./args";

/** A member's lists whose entries each belong to one server. */
export const ENTRY_LISTS = [...LEVELS, "grants", "grantRoles"] as const;
export type EntryList = (typeof ENTRY_LISTS)[number];

/** What the entries of all five lists share. */
export interface EntryFields {
  readonly server?: string | undefined;
  readonly start?: Input<string> | undefined;
  readonly stop?: Input<string> | undefined;
}

export interface TeamEntry {
  readonly list: EntryList;
  /** Where it stands in the team's args. */
  readonly path: readonly PropertyKey[];
  readonly fields: EntryFields;
}

/** One person on one server. */
export interface TeamLogin {
  readonly person: string;
  readonly member: TeamMemberArgs;
  readonly role: string;
  readonly server: string;
  readonly entries: readonly TeamEntry[];
}

export function roleOf({ rolePrefix = "" }: TeamArgs, person: string, name = person): string {
  return rolePrefix + name;
}

export function memberEntries(person: string, member: TeamMemberArgs): TeamEntry[] {
  return ENTRY_LISTS.flatMap((list) =>
    (member[list] ?? []).map((item, index) => ({
      list,
      path: ["members", person, list, index],
      fields: (typeof item === "string" || isPending(item) ? { role: item } : item) as EntryFields,
    })),
  );
}

/** A login for each server that a person's entries name. With no entry, one on their own server. */
export function loginsOf(team: TeamArgs): TeamLogin[] {
  const teamServer = typeof team.server === "string" ? team.server : DEFAULT_SERVER;
  return Object.entries(team.members).flatMap(([person, member]) => {
    const { server: home = teamServer } = member;
    const serverOf = ({ fields }: TeamEntry): string => fields.server ?? home;
    const entries = memberEntries(person, member);
    return [...new Set(entries.length > 0 ? entries.map(serverOf) : [home])].map((server) => ({
      person,
      member,
      role: roleOf(team, person, member.name),
      server,
      entries: entries.filter((entry) => serverOf(entry) === server),
    }));
  });
}
