import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import * as z from "zod";
import { listOf } from "../../provider/spec/fields";
import { named } from "../../provider/util/messages";

type IamRole = aws.iam.Role | string;

const IAM_ROLE_NAME = /^[\w+=,.@-]{1,64}$/;

function isIamRole(role: unknown): role is IamRole {
  return typeof role === "string" ? IAM_ROLE_NAME.test(role) : aws.iam.Role.isInstance(role);
}

// Names the attachment. Named by position, a reordered list would attach a role and then detach it.
function keyOf(role: IamRole): string {
  return typeof role === "string" ? role : pulumi.resourceName(role);
}

/** Checks an `attachTo` list. */
export const iamRoles = listOf(
  z.custom<IamRole>(isIamRole, "must be an aws.iam.Role or the name of one, not its ARN."),
).superRefine((roles, context) => {
  const keys = roles.map(keyOf);
  for (const [index, key] of keys.entries()) {
    if (keys.indexOf(key) === index) continue;
    const message = `${named(key)} is in the list twice. Keep one.`;
    context.addIssue({ code: "custom", path: [index], message });
  }
});

export function attachPolicy(
  resource: string,
  policy: aws.iam.Policy,
  roles: readonly IamRole[],
  parent: pulumi.Resource,
): void {
  for (const role of roles) {
    new aws.iam.RolePolicyAttachment(
      `${resource}-${keyOf(role)}`,
      { role: typeof role === "string" ? role : role.name, policyArn: policy.arn },
      { parent },
    );
  }
}
