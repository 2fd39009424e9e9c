import * as pulumi from "@pulumi/pulumi";
import { User, type UserArgs } from "../../provider/resources/user";
import { isPending } from "../check-args";
import type { TeamArgs } from "./args";
import { refuseAny } from "./check-team";
import { entryFaults } from "./limits";
import { DEFAULT_SERVER, ENTRY_LISTS, type Entry, type Login } from "./logins";

/** Logins by person, then by server. */
export type TeamUsers = Readonly<Record<string, Readonly<Record<string, User>>>>;

interface TeamContext {
  readonly name: string;
  readonly subject: string;
  readonly team: TeamArgs;
  readonly parent: pulumi.Resource;
  /** Roles that the component gives every login, beside the team's. */
  readonly ownRoles?: readonly string[];
}

/** Escapes the separators, so that no two logins share a name and none holds a URN's `::`. */
function childName(team: string, { person, server }: Login): string {
  const escape = (text: string, marks: RegExp): string => text.replace(marks, encodeURIComponent);
  return `${team}/${escape(person, /[%/:]/g)}@${escape(server, /[%/:@]/g)}`;
}

/** An entry as a `User` takes it. A time that is an Output passes the limits on its way there. */
function entryArgs(entry: Entry, { subject, team }: TeamContext): object {
  const { server: _server, ...fields } = entry.fields;
  if (!isPending(fields.start) && !isPending(fields.stop)) return fields;
  const window = pulumi.all([fields.start, fields.stop]).apply(([start, stop]) => {
    refuseAny(subject, entryFaults({ ...entry, fields: { start, stop } }, team.limits));
    return { start, stop };
  });
  return { ...fields, start: window.start, stop: window.stop };
}

function serverArg({ server, servers = {} }: TeamArgs, name: string): UserArgs["server"] {
  if (Object.hasOwn(servers, name)) return servers[name];
  return name === DEFAULT_SERVER && typeof server === "object" ? server : name;
}

function userArgs(login: Login, context: TeamContext): UserArgs {
  const { team, ownRoles = [] } = context;
  const listed = (list: string): object[] =>
    login.entries.filter((entry) => entry.list === list).map((entry) => entryArgs(entry, context));
  const personalRoles = listed("grantRoles");
  const withShared = (shared: unknown = []): unknown[] => [ownRoles, shared, personalRoles].flat();
  return {
    ...login.member,
    ...Object.fromEntries(ENTRY_LISTS.map((list) => [list, listed(list)])),
    grantRoles: isPending(team.grantRoles)
      ? pulumi.output(team.grantRoles).apply(withShared)
      : withShared(team.grantRoles),
    name: login.role,
    server: serverArg(team, login.server),
    adopt: login.member.adopt ?? team.adopt,
    reassignOwnedTo: login.member.reassignOwnedTo ?? team.reassignOwnedTo,
  } as UserArgs;
}

export function createUsers(logins: readonly Login[], context: TeamContext): TeamUsers {
  const { name, parent } = context;
  const users = new Map<string, Record<string, User>>();
  for (const login of logins) {
    const user = new User(childName(name, login), userArgs(login, context), { parent });
    users.set(login.person, { ...users.get(login.person), [login.server]: user });
  }
  return Object.fromEntries(users);
}
