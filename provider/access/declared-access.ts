import type { NamesOrAll, Window } from "../spec/fields";
import { kindOf, objectsOf, type GrantFields } from "../spec/grant";
import { partsOf } from "../spec/kinds";
import type { Level } from "../spec/levels";
import { OBJECT_KINDS } from "../spec/object-kinds";
import type { Spec } from "../spec/spec";
import { named, someOf } from "../util/messages";

/** One thing that a spec gives to its role, and when. */
export interface DeclaredAccess extends Window {
  readonly role: string;
  /** The same for the same access, whatever its window and reason. */
  readonly key: string;
  readonly what: string;
  readonly level?: Level;
}

type Spell = (name: string) => string;

function describeGrant(grant: GrantFields, spell: Spell): string {
  const listed = (names: NamesOrAll | undefined, noun: string): string =>
    Array.isArray(names) ? `${noun} ${someOf(names.map(spell))}` : `every ${noun}`;
  const kind = kindOf(grant);
  const { noun, within } = OBJECT_KINDS[kind === "column" ? "table" : kind];
  const places = [
    ...(grant.columns ? [listed(grant.columns, "column")] : []),
    listed(objectsOf(grant), noun),
    ...(within === "schema" && Array.isArray(grant.schema) ? [listed(grant.schema, "schema")] : []),
    ...(within === "server" ? [] : [listed(grant.database, "database")]),
  ];
  return `${grant.privileges.join(", ")} on ${places.join(" of ")}`;
}

/** `spell` writes a name in `what`. */
export function declaredAccessOf(spec: Spec, spell: Spell = named): DeclaredAccess[] {
  const { subject: role, entries, memberships, grants } = partsOf(spec);
  const access = (given: Window, what: string, level?: Level): DeclaredAccess => {
    const { start, stop, reason, ...rest } = given;
    const fields = Object.entries(rest).filter(([key]) => key !== "readers");
    const key = JSON.stringify([role, level, fields.sort()]);
    return { role, key, what, level, start, stop, reason };
  };
  return [
    ...entries.map(({ level, entry }) => {
      const schema = entry.schema === undefined ? "" : `schema ${spell(entry.schema)} of `;
      const database = entry.database === undefined ? "every database" : spell(entry.database);
      return access(entry, `${level} on ${schema}${database}`, level);
    }),
    ...memberships.map((it) => access(it, `membership in ${spell(it.role)}`)),
    ...grants.flatMap((it) =>
      it.privileges.length > 0 ? access(it, describeGrant(it, spell)) : [],
    ),
  ];
}
