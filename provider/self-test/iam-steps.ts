import { RDS_IAM } from "../plan/platform";
import { quoteText } from "../plan/sql/quote";
import { UserError } from "../util/messages";
import type { Scratch } from "./scratch";
import type { ScratchStack } from "./scratch-stack";
import type { Step } from "./step";

const RDS_SUPERUSER = "rds_superuser";
/** The scratch admin is powerful, so its password expires even if a killed run leaves it there. */
const ADMIN_LIFE_MS = 3_600_000;

/**
 * Makes and deletes an IAM login. A path to `rds_iam` can disable a password, so a scratch
 * admin does it, with a stack and a ledger of its own. `stackOf` gives that stack.
 */
export function iamSteps(
  stack: ScratchStack,
  scratch: Scratch,
  stackOf: (admin: string) => ScratchStack,
): Step[] {
  const { pool } = stack.session;
  let own: ScratchStack | undefined;
  const ownStack = (): ScratchStack => (own ??= stackOf(scratch.admin));

  /** Whether the real admin is a member by any path, as pg_hba.conf counts. None if no such role. */
  async function adminReaches(role: string): Promise<boolean | undefined> {
    const sql = `SELECT pg_has_role(oid, 'MEMBER') AS reaches FROM pg_roles
      WHERE rolname = ${quoteText(role)}`;
    return (await pool.read<{ reaches: boolean }>(undefined, sql))[0]?.reaches;
  }

  /** The memberships by which the scratch admin may grant `rds_iam` as the real one would. */
  async function memberships(): Promise<object[]> {
    if (await adminReaches(RDS_SUPERUSER)) return [{ role: RDS_SUPERUSER }];
    const version = await pool.use(undefined, (it) => Promise.resolve(it.version));
    return version < 16 ? [] : [{ role: RDS_IAM, admin: true, inherit: false, set: false }];
  }

  async function createAdmin(): Promise<void> {
    const reachesIam = await adminReaches(RDS_IAM);
    if (reachesIam === undefined) {
      throw new UserError(`The server has no role ${RDS_IAM}. Leave out --iam.`);
    }
    const args = {
      name: scratch.admin,
      generatePassword: true,
      validUntil: new Date(Date.now() + ADMIN_LIFE_MS).toISOString(),
      createRole: true,
      grants: [{ database: scratch.ledger, on: "database", privileges: ["CONNECT", "CREATE"] }],
    };
    await stack.up("User", args);
    // Stock PostgreSQL 16 and later makes a role's creator a member of it.
    if (!reachesIam && (await adminReaches(scratch.admin))) {
      throw new UserError(
        "This server makes the admin a member of each role that it creates, so an IAM login would " +
          `give it a path to ${RDS_IAM}, which may disable its password. None was made.`,
      );
    }
    await stack.up("User", { ...args, grantRoles: await memberships() });
    await stack.logIn(scratch.admin, scratch.ledger);
  }

  return [
    { name: "iam-admin", proves: "A scratch admin logs in by password.", run: createAdmin },
    {
      name: "iam-grant",
      proves: `It gives ${RDS_IAM} to a new login.`,
      run: () => ownStack().up("User", { name: scratch.iamLogin, grantRoles: [RDS_IAM] }),
    },
    {
      name: "iam-password",
      proves: "Its own password still works.",
      run: () => stack.logIn(scratch.admin, scratch.ledger),
    },
    { name: "iam-deletion", proves: "It deletes that login.", run: () => ownStack().destroy() },
  ];
}
