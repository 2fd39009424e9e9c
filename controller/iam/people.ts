import { POLICY_ROOM, sizeOf } from "../../provider/iam/document";
import { personStatements, type Person } from "../../provider/iam/statements";
import { mergeWindows, type TimeWindow } from "../../provider/iam/windows";
import { personRole } from "../../provider/manifests/lunar-people";
import type { IamLogin } from "../../provider/manifests/status";
import { partsOf } from "../../provider/spec/kinds";
import { groupBy } from "../../provider/util/collections";
import type { DesiredResource } from "../desired-resources";
import type { AwsSettings, ControllerSettings } from "../settings";
import { personIdentity } from "./login-faults";

/** This many windows always fit one policy. With more, a person could lose the open one too. */
const MOST_WINDOWS = 10;

/** What a person's claims ask of IAM. */
export function loginOf({ manifest, claims }: DesiredResource): IamLogin | undefined {
  const windows = claims
    .flatMap(({ declaration }) => partsOf(declaration.spec).entries)
    .map(({ entry: { start, stop } }) => ({ ...(start && { start }), ...(stop && { stop }) }));
  const isPerson = manifest?.kind === "PostgreSQLUser" && windows.length > 0;
  return isPerson ? { name: manifest.spec.name, windows } : undefined;
}

/** The times that some logins allow from now on, merged, earliest first. */
export function windowsAhead(logins: readonly IamLogin[]): TimeWindow[] {
  const instant = (time: string | undefined): number | undefined =>
    time === undefined ? undefined : Date.parse(time);
  return mergeWindows(
    logins
      .flatMap((login) => login.windows)
      .map(({ start, stop }) => ({ start: instant(start), stop: instant(stop) }))
      .filter(({ stop = Infinity }) => stop > Date.now()),
  );
}

/** In the order given, each with their next windows. Later ones move up as these close. */
export function peopleOf(
  logins: readonly IamLogin[],
  aws: AwsSettings,
  settings: ControllerSettings,
): Person[] {
  return [...groupBy(logins, ({ name }) => name)].flatMap(([name, own]) => {
    const windows = windowsAhead(own).slice(0, MOST_WINDOWS);
    const access = [{ target: aws.target, login: personRole(name, settings.translation), windows }];
    return windows.length > 0 ? [{ name, identity: personIdentity(name, aws), access }] : [];
  });
}

export function fitsOnePolicy(person: Person): boolean {
  try {
    return sizeOf(personStatements(person)) <= POLICY_ROOM;
  } catch {
    // The login may come from a status that was edited by hand. That must not stop the others.
    return false;
  }
}
