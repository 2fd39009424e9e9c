import { createHash } from "node:crypto";
import { sumOf } from "../util/collections";
import { counted, named, UserError } from "../util/messages";
import { MAX_POLICY_SIZE, POLICY_ROOM, sizeOf } from "./document";
import { personStatements, type Person } from "./statements";

/** The managed policies that AWS lets a role have, unless the account's quota was raised. */
const DEFAULT_POLICY_QUOTA = 10;

export interface SpreadOptions {
  /** Default: the fewest that hold everyone. */
  readonly policyCount?: number | undefined;
  readonly policyQuota?: number | undefined;
}

/**
 * Which of `count` policies holds a person, by jump consistent hashing. A higher count moves people
 * only into the policies that it adds, and a lower one only out of those that it takes away.
 *
 * So whoever writes and attaches the policies from the last to the first, and only then deletes
 * the surplus, leaves nobody without a statement. That also holds after a change that stopped half
 * way, and it never needs more attachments than the larger count. A new hash here would break it.
 */
export function policyIndex(name: string, count: number): number {
  for (let index = 0; ;) {
    const digest = createHash("sha256").update(`${index}:${name}`).digest();
    const next = Math.floor(((index + 1) * 2 ** 32) / (digest.readUInt32BE() + 1));
    if (next >= count) return index;
    index = next;
  }
}

interface Sized {
  readonly name: string;
  readonly size: number;
}

function spread(people: readonly Sized[], count: number): Sized[][] {
  const policies = Array.from({ length: count }, (): Sized[] => []);
  for (const person of people) policies[policyIndex(person.name, count)]?.push(person);
  return policies;
}

const totalOf = (people: readonly Sized[]): number => sumOf(people, (it) => it.size);

function fits(people: readonly Sized[], count: number): boolean {
  return spread(people, count).every((policy) => totalOf(policy) <= POLICY_ROOM);
}

function pastQuota(need: string, quota: number): UserError {
  return new UserError(
    `${need}, and a role takes ${quota}. Set principalTag, with which one statement serves any ` +
      "number of people; or, if the account's quota is higher, set policyQuota.",
  );
}

function enough(people: readonly Sized[], from: number, quota: number): number {
  const least = Math.max(from, Math.ceil(totalOf(people) / POLICY_ROOM));
  for (let count = least; count <= quota; count++) if (fits(people, count)) return count;
  const count = Math.max(least, quota + 1);
  throw pastQuota(
    `The statements of ${people.length} people need ${count} policies or more`,
    quota,
  );
}

/** The names of the people in each policy. Every policy fits, and so does their number. */
export function spreadPeople(people: readonly Person[], options: SpreadOptions = {}): string[][] {
  const { policyCount, policyQuota = DEFAULT_POLICY_QUOTA } = options;
  const sized = people
    .map((person) => ({ name: person.name, size: sizeOf(personStatements(person)) }))
    .sort((a, b) => (a.name < b.name ? -1 : 1));

  const tooLarge = sized.find(({ size }) => size > POLICY_ROOM);
  if (tooLarge) {
    throw new UserError(
      `The statements of ${named(tooLarge.name)} alone pass the ${MAX_POLICY_SIZE} characters of ` +
        "a policy. Take out their windows that have closed, or set principalTag.",
    );
  }
  if (policyCount !== undefined && policyCount > policyQuota) {
    throw pastQuota(`policyCount is ${policyCount}`, policyQuota);
  }
  const count = enough(sized, policyCount ?? 1, policyQuota);
  if (policyCount !== undefined && count !== policyCount) {
    throw new UserError(
      `With policyCount: ${policyCount}, a policy would pass IAM's ` +
        `${counted(MAX_POLICY_SIZE, "character")}. Raise it to ${count}, or leave it out.`,
    );
  }
  return spread(sized, count).map((policy) => policy.map(({ name }) => name));
}
