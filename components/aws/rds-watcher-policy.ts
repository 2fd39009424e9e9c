import { policyJson } from "../../provider/iam/document";
import { loginStatement } from "../../provider/iam/statements";
import type { WatcherSpec } from "./rds-watcher-rules";

/** What Lambda needs to join a VPC. AWS takes no narrower resource for them than `*`. */
const NETWORK_ACTIONS = [
  "ec2:AssignPrivateIpAddresses",
  "ec2:CreateNetworkInterface",
  "ec2:DeleteNetworkInterface",
  "ec2:DescribeNetworkInterfaces",
  "ec2:DescribeSubnets",
  "ec2:UnassignPrivateIpAddresses",
];

export const TRUST_POLICY = policyJson([
  { Effect: "Allow", Action: "sts:AssumeRole", Principal: { Service: "lambda.amazonaws.com" } },
]);

function readSecret(arn: string): object[] {
  return [
    { Effect: "Allow", Action: "secretsmanager:GetSecretValue", Resource: arn },
    // For a secret under a key of the user's own. Secrets Manager names the secret when it decrypts.
    {
      Effect: "Allow",
      Action: "kms:Decrypt",
      Resource: "*",
      Condition: {
        StringEquals: { "kms:EncryptionContext:SecretARN": arn },
        StringLike: { "kms:ViaService": "secretsmanager.*" },
      },
    },
  ];
}

/** Lets the function write its log and log in as the admin, and nothing else. */
export function watcherPolicy(
  { server, instance = [] }: WatcherSpec,
  logGroupArn: string,
  secretArn: string | undefined,
): string {
  return policyJson([
    {
      Effect: "Allow",
      Action: ["logs:CreateLogStream", "logs:PutLogEvents"],
      Resource: `${logGroupArn}:*`,
    },
    { Effect: "Allow", Action: NETWORK_ACTIONS, Resource: "*" },
    // Only calls from the function's code have this key, so Lambda itself keeps those actions.
    {
      Effect: "Deny",
      Action: NETWORK_ACTIONS,
      Resource: "*",
      Condition: { ArnLike: { "lambda:SourceFunctionArn": "arn:*:lambda:*:*:function:*" } },
    },
    ...(secretArn === undefined ? [loginStatement(instance, server.user)] : readSecret(secretArn)),
  ]);
}
