import { describeEnd, describeLosses } from "../plan/sql/describe";
import type { Statement } from "../plan/sql/statement";
import { PUBLIC } from "../spec/fields";
import { OBJECT_KINDS } from "../spec/object-kinds";
import { groupBy, unique } from "../util/collections";
import { counted, named, someOf } from "../util/messages";
import type { Hazard, Row } from "./report";

/** One open connection. */
export interface Connected {
  readonly login: string;
  readonly database: string | null;
}

function openNow({ length }: readonly Connected[]): string {
  return length === 0 ? "none is open now" : `${length} open now`;
}

/** Something that the report cannot show. */
export function unknown(subject: string, message: string): Hazard {
  return { name: "unknown", subject, message };
}

export function dropsData(database: string): Hazard {
  const message = `Database ${named(database)} is dropped, with all its data.`;
  return { name: "drops-data", subject: database, message };
}

/** `declaresPublic` holds the claims whose grants to PUBLIC are flagged already. */
export function statementHazards(
  statements: readonly Statement[],
  connected: readonly Connected[],
  declaresPublic: ReadonlySet<string>,
): Hazard[] {
  const byLogin = groupBy(connected, ({ login }) => login);
  return statements.flatMap(({ change }): Hazard[] => {
    if (change.type === "dropDatabase") {
      const { database: subject, force } = change;
      const open = openNow(connected.filter(({ database }) => database === subject));
      const message = `All connections to ${named(subject)} are ended (${open}).`;
      return [
        dropsData(subject),
        ...(force ? [{ name: "ends-connections", subject, message } as const] : []),
      ];
    }
    if ("losses" in change) {
      const subject = change.role;
      return describeLosses(change).map((message) => ({
        name: "drops-with-role",
        subject,
        message,
      }));
    }
    if (change.type === "endConnections") {
      const { role: subject, lost } = change;
      const roles = lost.map(({ role }) => role);
      const why = roles.includes(subject)
        ? describeEnd(change)
        : `can no longer SET ROLE to ${someOf(roles.map(named), 3)}`;
      const open = openNow(byLogin.get(subject) ?? []);
      const message = `${named(subject)} ${why}, so its connections are ended (${open}).`;
      return [{ name: "ends-connections", subject, message }];
    }
    if (change.type !== "grant" || change.role !== PUBLIC) return [];
    if (change.cause.claims.some((id) => declaresPublic.has(id))) return [];
    const { privileges, target, database } = change;
    const { noun } = OBJECT_KINDS[target.kind];
    const objects = target.names ? `${noun} ${someOf(target.names.map(named))}` : `future ${noun}s`;
    const where =
      database === undefined || target.kind === "database" ? "" : ` of ${named(database)}`;
    const message = `Every role gets ${privileges.join(", ")} on ${objects}${where}.`;
    return [{ name: "public-grant", subject: PUBLIC, message }];
  });
}

/** Logins that lose access while they have a connection open. */
export function inUseHazards(rows: readonly Row[], connected: readonly Connected[]): Hazard[] {
  const losses = rows.filter(
    ({ change, login, incidental }) => change === "loss" && login && !incidental,
  );
  return [...groupBy(connected, ({ login }) => login)].flatMap(([subject, open]): Hazard[] => {
    const own = losses.filter(({ roles }) => roles.includes(subject));
    if (own.length === 0) return [];
    const listOf = (places: readonly { database?: string | null | undefined }[]): string =>
      someOf(unique(places.flatMap(({ database }) => database ?? [])).map(named));
    const [lostIn, openTo] = [listOf(own), listOf(open)];
    const message =
      `${named(subject)} loses access${lostIn && ` to ${lostIn}`}, and has ` +
      `${counted(open.length, "connection")} open${openTo && ` to ${openTo}`}.`;
    return [{ name: "revokes-in-use", subject, message }];
  });
}
