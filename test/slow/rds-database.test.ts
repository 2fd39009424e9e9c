import { useStacks } from "../support/engine";
import { succeeded } from "../support/engine-checks";
import { useServer } from "../support/postgres";

const LOGINS = [
  "orders_iam",
  "orders_read_iam",
  "orders_readowningwrite_iam",
  "orders_readwrite_iam",
];

// Only RDS can check a token, so these logins get in without one.
const server = useServer({ hba: `host all ${LOGINS.join(",")} 127.0.0.1/32 trust` });
const createStack = useStacks();

const PROGRAM = `
  import * as aws from "@pulumi/aws";
  import { RdsDatabase } from "pulumi-pgaccess/aws";

  const instance = new aws.rds.Instance("main", { instanceClass: "db.t4g.micro" });
  const app = new aws.iam.Role("app", { assumeRolePolicy: "{}" });
  const orders = new RdsDatabase("orders", { instance, iam: { write: { attachTo: [app] } } });

  export const { iamUsers, policyArns, password } = orders;
  export const { resourceId } = instance;
`;

test("RdsDatabase makes four logins, and four policies that name exactly those", async () => {
  const stack = await createStack({ program: PROGRAM, env: server.env });
  const { outputs } = await succeeded(stack.up());
  const { iamUsers, policyArns, password, resourceId } = outputs;
  const made = (kind) => stack.awsOperations().filter(({ type }) => type.endsWith(`:${kind}`));

  const holders = await server.sql(
    `SELECT rolname FROM pg_roles
     WHERE pg_has_role(oid, 'rds_iam', 'USAGE') AND NOT rolsuper AND rolname <> 'rds_iam' ORDER BY 1`,
  );
  expect(holders.map(({ rolname }) => rolname)).toEqual(LOGINS);
  expect(Object.values(iamUsers).sort()).toEqual(LOGINS);

  const policies = made("Policy").map(({ id, properties }) => [id, JSON.parse(properties.policy)]);
  const allowing = (login) => ({
    Version: "2012-10-17",
    Statement: [
      {
        Effect: "Allow",
        Action: "rds-db:connect",
        Resource: `arn:aws:rds-db:us-east-1:123456789012:dbuser:${resourceId}/${login}`,
      },
    ],
  });
  expect(Object.fromEntries(policies)).toEqual(
    Object.fromEntries(
      Object.keys(iamUsers).map((key) => [policyArns[key], allowing(iamUsers[key])]),
    ),
  );
  expect(made("RolePolicyAttachment").map(({ properties }) => properties)).toMatchObject([
    { role: "app", policyArn: policyArns.write },
  ]);

  const as = (key, sql) => server.as(iamUsers[key], "", "orders", sql);
  await as("owner", "CREATE TABLE migrated (id serial)");
  await as("owningWrite", "CREATE TABLE repaired (id serial)");
  await server.as("orders", password, "orders", "ALTER TABLE migrated ADD note text");
  for (const table of ["migrated", "repaired"]) {
    const insert = `INSERT INTO ${table} DEFAULT VALUES`;
    await server.as("orders", password, "orders", insert);
    await as("write", insert);
    expect(await as("read", `SELECT id FROM ${table}`)).toHaveLength(2);
    await expect(as("read", insert)).rejects.toMatchObject({ code: "42501" });
  }

  await succeeded(stack.preview({ expectNoChanges: true }));

  await succeeded(stack.destroy());
  expect(
    await server.sql("SELECT FROM pg_roles WHERE rolname = ANY($1)", "postgres", [LOGINS]),
  ).toEqual([]);
  expect(
    await server.sql("SELECT tableowner FROM pg_tables WHERE schemaname = 'public'", "orders"),
  ).toEqual([{ tableowner: "orders" }, { tableowner: "orders" }]);
}, 900_000);
