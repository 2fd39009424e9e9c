import { policyDocument } from "../../../components/aws/people/document";
import { spreadPeople } from "../../../components/aws/people/spread";
import {
  nobodyStatement,
  personStatements,
  type Person,
} from "../../../components/aws/people/statements";
import type { AwsSettings } from "../settings";
import { fitsOnePolicy } from "./people";

export interface Documents {
  /** In the order of the policies' numbers. */
  readonly documents: readonly string[];
  /** The names of the people for whom there is no room. */
  readonly leftOut: ReadonlySet<string>;
}

function spread(people: readonly Person[], { policyQuota }: AwsSettings): string[][] | undefined {
  try {
    return spreadPeople(people, { policyQuota });
  } catch {
    return undefined;
  }
}

/** Where not all fit, the last are left out, so that the others' access still begins and ends. */
export function documentsOf(people: readonly Person[], aws: AwsSettings): Documents {
  const held = people.filter(fitsOnePolicy);
  let groups;
  while (!(groups = spread(held, aws))) held.pop();
  const statements = new Map(held.map((person) => [person.name, personStatements(person)]));
  return {
    documents: groups.map((names) =>
      policyDocument(
        names.length > 0
          ? names.flatMap((name) => statements.get(name) ?? [])
          : [nobodyStatement(aws.target)],
      ),
    ),
    leftOut: new Set(people.map(({ name }) => name).filter((name) => !statements.has(name))),
  };
}
