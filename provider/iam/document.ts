import { sumOf } from "../util/collections";
import { UserError } from "../util/messages";
import type { PolicyStatement } from "./statements";

/** The most characters that IAM takes in a managed policy. */
export const MAX_POLICY_SIZE = 6144;

// Under the older version, IAM would read neither variables nor escapes.
export const policyJson = (statements: readonly object[]): string =>
  JSON.stringify({ Version: "2012-10-17", Statement: statements });

/** The characters left for statements. `sizeOf` counts a comma after the last one, hence the 1. */
export const POLICY_ROOM = MAX_POLICY_SIZE - policyJson([]).length + 1;

/** How much of `POLICY_ROOM` these take. Bytes are never fewer than what IAM counts. */
export function sizeOf(statements: readonly PolicyStatement[]): number {
  return sumOf(statements, (it) => Buffer.byteLength(JSON.stringify(it)) + 1);
}

export function policyDocument(statements: readonly PolicyStatement[]): string {
  const excess = sizeOf(statements) - POLICY_ROOM;
  if (excess > 0) {
    throw new UserError(`A policy is ${excess} characters over IAM's ${MAX_POLICY_SIZE}.`);
  }
  return policyJson(statements);
}
