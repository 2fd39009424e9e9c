import * as pulumi from "@pulumi/pulumi";
import { DEFAULT_SERVER } from "../../provider/postgres/resolve-server";
import { isPending } from "../../provider/resources/inputs";
import { User, type UserArgs } from "../../provider/resources/user";
import { faultsError } from "../../provider/spec/faults";
import type { TeamArgs } from "./args";
import { entryFaults } from "./limits";
import { ENTRY_LISTS, type TeamLogin } from "./logins";

/** Logins by person, then by server. */
export type TeamUsers = Readonly<Record<string, Readonly<Record<string, User>>>>;

/** A message with which the check of a login fails, once it is known. */
export type LateRefusal = pulumi.Output<string | undefined>;

interface TeamContext {
  readonly name: string;
  readonly subject: string;
  readonly team: TeamArgs;
  readonly parent: pulumi.Resource;
  /** Roles that the component gives every login, beside the team's. */
  readonly ownRoles?: readonly string[];
  readonly ownRefusals?: (login: TeamLogin) => LateRefusal[];
}

/** Escapes the separators, so that no two logins share a name and none holds a URN's `::`. */
function childName(team: string, { person, server }: TeamLogin): string {
  const escape = (text: string, marks: RegExp): string => text.replace(marks, encodeURIComponent);
  return `${team}/${escape(person, /[%/:]/g)}@${escape(server, /[%/:@]/g)}`;
}

/** Checks the limits again for entries whose times are Outputs. `checkLater` says why none throws. */
function lateRefusals({ entries }: TeamLogin, { subject, team }: TeamContext): LateRefusal[] {
  return entries
    .filter(({ fields }) => isPending(fields.start) || isPending(fields.stop))
    .map((entry) =>
      pulumi.all([entry.fields.start, entry.fields.stop]).apply(([start, stop]) => {
        const faults = entryFaults({ ...entry, fields: { start, stop } }, team.limits);
        return faults.length > 0 ? faultsError(subject, faults).message : undefined;
      }),
    );
}

function serverArg({ server, servers = {} }: TeamArgs, name: string): UserArgs["server"] {
  if (Object.hasOwn(servers, name)) return servers[name];
  return name === DEFAULT_SERVER && typeof server === "object" ? server : name;
}

function userArgs(login: TeamLogin, context: TeamContext): UserArgs {
  const { team, ownRoles = [], ownRefusals } = context;
  const listed = (list: string): object[] =>
    login.entries
      .filter((entry) => entry.list === list)
      .map(({ fields: { server: _server, ...args } }) => args);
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
    __refusal: [...lateRefusals(login, context), ...(ownRefusals?.(login) ?? [])],
  } as UserArgs;
}

export function createUsers(logins: readonly TeamLogin[], context: TeamContext): TeamUsers {
  const { name, parent } = context;
  const users = new Map<string, Record<string, User>>();
  for (const login of logins) {
    const user = new User(childName(name, login), userArgs(login, context), { parent });
    users.set(login.person, { ...users.get(login.person), [login.server]: user });
  }
  return Object.fromEntries(users);
}
