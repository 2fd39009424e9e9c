import { serverOf } from "../../cli/server-of";
import { runCli } from "../support/cli";

const URL = "postgres://admin:hunter2@127.0.0.1:1/postgres";

test.each(["sslMode=require", "ssl=true", "channel_binding=require", "hunter2"])(
  "a URL with the parameter %s is refused",
  (parameter) => {
    const resolve = () => serverOf({ url: `${URL}?${parameter}` }, {});
    expect(resolve).toThrow(/not supported.*sslmode/);
    expect(resolve).not.toThrow(/hunter2/);
  },
);

test("a URL may have parameters that change nothing", () => {
  const url = `${URL}?sslmode=require&application_name=cron`;
  expect(serverOf({ url }, {})).toMatchObject({ sslMode: "require", port: 1 });
});

test.each([
  [`--uri=${URL}`, /unknown option '--uri=/],
  [`--server=${URL}`, /with --url/],
])("a URL in the wrong place is not repeated: %#", async (option, message) => {
  const { code, stderr } = await runCli(["sync", option]);
  expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect(stderr).not.toContain("hunter2");
});

const PROD = { PGACCESS_SERVERS: '{"prod": {"host": "127.0.0.1", "user": "admin"}}' };

test.each([
  [{}, {}, /Pass --url or --server, or set PGHOST/],
  [{ server: "default" }, {}, /Set PGHOST, or add it to PGACCESS_SERVERS/],
  [{ server: "prd" }, PROD, /"prod".* Add it to PGACCESS_SERVERS/],
  [{}, PROD, /no server named "default".*prod/],
])("a missing server is never sent to the stack's config: %#", (options, env, message) => {
  const resolve = () => serverOf(options, env);
  expect(resolve).toThrow(message);
  expect(resolve).toThrow(/A stack's config is not read/);
  expect(resolve).not.toThrow(/pulumi config/);
});
