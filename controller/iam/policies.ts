import { isDeepStrictEqual } from "node:util";
import { policyDocument } from "../../provider/iam/document";
import { nobodyStatement } from "../../provider/iam/statements";
import {
  IAM,
  paginateListEntitiesForPolicy,
  paginateListPolicies,
  paginateListPolicyVersions,
  type PolicyVersion,
} from "../../provider/libraries/aws";
import { named, UserError } from "../../provider/util/messages";
import { log } from "../../provider/watch/log";
import type { AwsSettings } from "../settings";

const MOST_VERSIONS = 5;

/** The managed policies `<name>-0`, `<name>-1` and so on. */
export class Policies {
  private readonly iam: IAM;
  /** A description never changes, so it shows whose a policy is. */
  private readonly description: string;

  constructor(
    private readonly aws: AwsSettings,
    keeper: string,
  ) {
    const { target, profile, credentials } = aws;
    const requestHandler = { connectionTimeout: 10_000, socketTimeout: 30_000 };
    this.iam = new IAM({ region: target.region, profile, credentials, requestHandler });
    this.description = `Kept by the pgaccess controller ${keeper}`;
  }

  /** Writes the last policy first and retires the surplus last, so that nobody lacks a statement. */
  async write(documents: readonly string[]): Promise<void> {
    const existing = await this.list();
    for (const [index, document] of [...documents.entries()].reverse()) {
      const found = existing.get(index);
      if (found) await this.update(found.arn, found.version, document);
      await this.attach(found?.arn ?? (await this.create(index, document)));
    }
    for (const [index, { arn, version }] of existing) {
      if (index >= documents.length) await this.retire(arn, version);
    }
  }

  close(): void {
    this.iam.destroy();
  }

  private async list(): Promise<Map<number, { arn: string; version: string }>> {
    const { policyName, policyPath } = this.aws;
    const found = new Map<number, { arn: string; version: string }>();
    const query = { Scope: "Local", PathPrefix: policyPath } as const;
    for await (const page of paginateListPolicies({ client: this.iam }, query)) {
      for (const { PolicyName: name = "", Arn: arn = "" } of page.Policies ?? []) {
        const [, base, index] = /^(.*)-(0|[1-9]\d*)$/.exec(name) ?? [];
        if (base !== policyName) continue;
        const { Policy: policy } = await this.iam.getPolicy({ PolicyArn: arn });
        if (policy?.Description !== this.description) {
          throw new UserError(
            `Policy ${named(name)} is not this controller's. Set another --aws-policy-name.`,
          );
        }
        found.set(Number(index), { arn, version: policy.DefaultVersionId ?? "" });
      }
    }
    return found;
  }

  private async create(index: number, document: string): Promise<string> {
    const { Policy: { Arn: arn = "" } = {} } = await this.iam.createPolicy({
      PolicyName: `${this.aws.policyName}-${index}`,
      Path: this.aws.policyPath,
      Description: this.description,
      PolicyDocument: document,
    });
    log({ level: "info", event: "policy-created", arn });
    return arn;
  }

  private async update(PolicyArn: string, VersionId: string, document: string): Promise<void> {
    const { PolicyVersion: current } = await this.iam.getPolicyVersion({ PolicyArn, VersionId });
    const text = decodeURIComponent(current?.Document ?? "null");
    if (isDeepStrictEqual(JSON.parse(text), JSON.parse(document))) return;
    await this.deleteVersions(PolicyArn, MOST_VERSIONS - 2);
    await this.iam.createPolicyVersion({ PolicyArn, PolicyDocument: document, SetAsDefault: true });
    log({ level: "info", event: "policy-changed", arn: PolicyArn });
  }

  /** Keeps the version in force, and the newest few of the others. */
  private async deleteVersions(PolicyArn: string, kept: number): Promise<void> {
    const versions: PolicyVersion[] = [];
    // IAM may cut even a short list into pages.
    for await (const page of paginateListPolicyVersions({ client: this.iam }, { PolicyArn })) {
      versions.push(...(page.Versions ?? []));
    }
    const numberOf = ({ VersionId = "" }): number => Number(VersionId.slice(1));
    const others = versions
      .filter(({ IsDefaultVersion }) => !IsDefaultVersion)
      .sort((a, b) => numberOf(b) - numberOf(a));
    for (const { VersionId } of others.slice(kept)) {
      await this.iam.deletePolicyVersion({ PolicyArn, VersionId });
    }
  }

  /** The roles that have it, and whether a user or a group does. */
  private async holdersOf(PolicyArn: string): Promise<{ roles: string[]; hasOthers: boolean }> {
    const holders = { roles: [] as string[], hasOthers: false };
    for await (const page of paginateListEntitiesForPolicy({ client: this.iam }, { PolicyArn })) {
      const { PolicyRoles = [], PolicyUsers = [], PolicyGroups = [] } = page;
      holders.roles.push(...PolicyRoles.map(({ RoleName = "" }) => RoleName));
      holders.hasOthers ||= PolicyUsers.length + PolicyGroups.length > 0;
    }
    return holders;
  }

  private async attach(PolicyArn: string): Promise<void> {
    const { roles } = await this.holdersOf(PolicyArn);
    for (const RoleName of this.aws.loginRoles.filter((role) => !roles.includes(role))) {
      await this.iam.attachRolePolicy({ RoleName, PolicyArn });
    }
  }

  /** Deletes a policy. If someone else attached it, it is only emptied: we could not reattach it. */
  private async retire(PolicyArn: string, version: string): Promise<void> {
    const { loginRoles, target } = this.aws;
    const { roles, hasOthers } = await this.holdersOf(PolicyArn);
    if (hasOthers || roles.some((role) => !loginRoles.includes(role))) {
      return this.update(PolicyArn, version, policyDocument([nobodyStatement(target)]));
    }
    for (const RoleName of roles) await this.iam.detachRolePolicy({ RoleName, PolicyArn });
    await this.deleteVersions(PolicyArn, 0);
    await this.iam.deletePolicy({ PolicyArn });
    log({ level: "info", event: "policy-deleted", arn: PolicyArn });
  }
}
