import * as z from "zod";
import { across, filledText, oneOf, strict } from "../spec/fields";
import { named } from "../util/messages";

/** An RDS instance, cluster or proxy, as IAM knows it. */
export interface RdsTarget {
  readonly partition: string;
  readonly region: string;
  readonly account: string;
  readonly resourceId: string;
}

/** A target with what its ARN says it is. */
export interface NamedRdsTarget extends RdsTarget {
  /** `db`, `cluster` or `db-proxy`. */
  readonly kind: string;
  readonly name: string;
}

const RDS_ARN = /^arn:(aws(?:-[a-z]+)*):rds:([a-z\d-]+):(\d{12}):(db|cluster|db-proxy):([\w-]+)$/;
const RESOURCE_ID = /^(db|cluster|prx)-[A-Za-z\d]+$/;

const notResourceId = (value: unknown): string =>
  `${named(String(value).slice(0, 100))} is not a resource id. Give an instance's resourceId ` +
  '("db-…") or a cluster\'s clusterResourceId ("cluster-…"), not its name.';

/** Parses `{ arn, resourceId }`. Neither may hold a wildcard, so a policy names one server. */
export const rdsTarget: z.ZodType<NamedRdsTarget> = strict({
  arn: filledText.regex(RDS_ARN, {
    error: ({ input }) =>
      `${named(String(input).slice(0, 200))} is not the ARN of an RDS instance or cluster. ` +
      'Give one like "arn:aws:rds:us-east-1:123456789012:db:main".',
  }),
  resourceId: filledText.regex(RESOURCE_ID, { error: ({ input }) => notResourceId(input) }),
})
  .check(
    across(({ arn, resourceId }, report) => {
      // A name such as "db-main" looks like an id, and would give a policy that allows nothing.
      const [, , , , kind, name] = RDS_ARN.exec(String(arn)) ?? [];
      if (kind !== "db-proxy" && name === resourceId && RESOURCE_ID.test(name ?? "")) {
        report(["resourceId"], notResourceId(resourceId));
      }
    }),
  )
  .transform(({ arn, resourceId }) => {
    const [, partition = "", region = "", account = "", kind = "", name = ""] =
      RDS_ARN.exec(arn) ?? [];
    return { partition, region, account, resourceId, kind, name };
  });

// A statement for up to this many targets always fits one policy.
const MOST_TARGETS = 10;

const targetList = z
  .array(rdsTarget)
  .min(1, "is an empty list. Give an instance or a cluster.")
  .max(MOST_TARGETS, `has more than ${MOST_TARGETS} entries. Take out those that are gone.`);

const listOfOne = rdsTarget.transform((target) => [target]);

/** Parses one `{ arn, resourceId }` or a list: a Blue/Green deployment gives one server two ids. */
export const rdsTargets = oneOf((value) => (Array.isArray(value) ? targetList : listOfOne));
