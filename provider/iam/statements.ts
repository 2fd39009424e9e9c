// The statements of IAM policies that allow logging in to RDS, for components and the controller.

import { groupsOf, sortedBy, unique } from "../util/collections";
import { named, UserError } from "../util/messages";
import type { RdsTarget } from "./rds-target";
import { mergeWindows, type TimeWindow } from "./windows";

/** What lets a person log in to one server, with one window for each of their entries there. */
export interface InstanceAccess {
  readonly target: RdsTarget;
  readonly login: string;
  readonly windows: readonly TimeWindow[];
}

export interface Person {
  /** Its hash picks the person's policy. */
  readonly name: string;
  /** The name of their role sessions. */
  readonly identity: string;
  readonly access: readonly InstanceAccess[];
}

export interface PolicyStatement {
  readonly Effect: "Allow";
  readonly Action: "rds-db:connect";
  readonly Resource: string | readonly string[];
  readonly Condition?: Readonly<Record<string, Readonly<Record<string, string>>>>;
}

// The first three allow no "*", "?" or "$", so a text that matches needs no escaping.
const SESSION_NAME = /^[\w+=,.@-]{2,64}$/;
const TAG_KEY = /^[\w.:/=+@ -]{1,128}$/;
const TAG_VALUE = /^[\p{L}\p{N}_.:/=+@ -]{1,256}$/u;
const POLICY_TEXT = /^[\x20-\xff]*$/;

/** Why no session can have this name, if none can. */
export function identityFault(identity: string): string | undefined {
  if (SESSION_NAME.test(identity)) return undefined;
  return (
    `${named(identity.slice(0, 100))} cannot be the name of an AWS session, which is 2 to 64 ` +
    "ASCII letters, digits or _+=,.@- characters."
  );
}

/** Why no policy can name this login, if none can. */
export function loginFault(login: string): string | undefined {
  if (POLICY_TEXT.test(login)) return undefined;
  return `${named(login)} cannot stand in an IAM policy, which holds only printable Latin-1.`;
}

export function tagKeyFault(key: string): string | undefined {
  if (TAG_KEY.test(key)) return undefined;
  return `${named(key.slice(0, 200))} is not a tag's key. Give the key alone, such as "login".`;
}

export function tagValueFault(value: string): string | undefined {
  if (TAG_VALUE.test(value)) return undefined;
  return `${named(value)} cannot be a tag's value, which is letters, digits, spaces or _.:/=+@-.`;
}

function refuse(fault: string | undefined): void {
  if (fault !== undefined) throw new UserError(fault);
}

/** The ARN of one login on one server. A `*`, `?` or `$` is escaped, so IAM reads it as text. */
function loginArn({ partition, region, account, resourceId }: RdsTarget, login: string): string {
  const literal = login.replace(/[*?$]/g, (mark) => `\${${mark}}`);
  return `arn:${partition}:rds-db:${region}:${account}:dbuser:${resourceId}/${literal}`;
}

function allowConnect(arns: readonly string[]): PolicyStatement {
  const all = unique(arns).sort();
  const [only] = all;
  const Resource = only !== undefined && all.length === 1 ? only : all;
  return { Effect: "Allow", Action: "rds-db:connect", Resource };
}

function timeConditions({ start, stop }: TimeWindow): PolicyStatement["Condition"] {
  const at = (time: number): Record<string, string> => ({
    "aws:CurrentTime": new Date(time).toISOString().replace(".000Z", "Z"),
  });
  return {
    ...(start !== undefined && { DateGreaterThanEquals: at(start) }),
    ...(stop !== undefined && { DateLessThan: at(stop) }),
  };
}

/**
 * A statement for each of a person's windows, since the conditions of one must all hold. It never
 * reads the clock: a window that has closed stays, and so time alone changes no policy.
 */
export function personStatements({ identity, access }: Person): PolicyStatement[] {
  refuse(identityFault(identity));
  const spans = access.flatMap(({ target, login, windows }) => {
    refuse(loginFault(login));
    return mergeWindows(windows).map((window) => ({ ...window, arn: loginArn(target, login) }));
  });
  const keyOfWindow = ({ start, stop }: TimeWindow): string => JSON.stringify([start, stop]);
  return groupsOf(sortedBy(spans, keyOfWindow), keyOfWindow).map((same) => ({
    ...allowConnect(same.map(({ arn }) => arn)),
    Condition: { StringLike: { "aws:userid": `*:${identity}` }, ...timeConditions(same[0]) },
  }));
}

/** Lets every session connect as the login whose name is `rolePrefix` and the value of its tag. */
export function tagStatement(
  targets: readonly RdsTarget[],
  rolePrefix: string,
  tag: string,
): PolicyStatement {
  refuse(tagKeyFault(tag) ?? loginFault(rolePrefix));
  return allowConnect(
    targets.map((target) => `${loginArn(target, rolePrefix)}\${aws:PrincipalTag/${tag}}`),
  );
}

/** Allows connecting as that login, and nothing else. */
export function loginStatement(targets: readonly RdsTarget[], login: string): PolicyStatement {
  return allowConnect(targets.map((target) => loginArn(target, login)));
}

/** For a policy that nobody is in, since IAM refuses an empty one. No role can be called "none". */
export function nobodyStatement(target: RdsTarget): PolicyStatement {
  return loginStatement([target], "none");
}
