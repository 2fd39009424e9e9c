import { createHash, createHmac } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { TLSSocket } from "node:tls";
import { withPool } from "../../../provider/postgres/pool";
import { resolveServer } from "../../../provider/postgres/resolve-server";
import { login, passwordOf } from "../../support/access";
import { createCertificates } from "../../support/certificates";
import { runCli } from "../../support/cli";
import { DirectStack } from "../../support/direct-stack";
import { splice, useListeners } from "../../support/listener";
import { useServer } from "../../support/postgres";

const HOST = "db.pgaccess.test";
const REGION = "eu-west-1";
const SECRET = "made-up-secret";
const ASK_FOR_PASSWORD = Buffer.from("520000000800000003", "hex");

const server = useServer({ hba: "host all admin all trust" });
const listen = useListeners();
let certificates, identity;
beforeAll(async () => {
  certificates = await createCertificates();
  const { cert, key } = await certificates.issue(HOST);
  identity = { cert: readFileSync(cert, "utf8"), key: readFileSync(key, "utf8") };
  jest.replaceProperty(process, "env", {
    PATH: process.env.PATH,
    AWS_ACCESS_KEY_ID: "AKIAMADEUP",
    AWS_SECRET_ACCESS_KEY: SECRET,
    AWS_EC2_METADATA_DISABLED: "true",
  });
});
afterAll(() => certificates.remove());

/** Signature Version 4, worked out without the SDK. */
function isSigned(token, secret) {
  const query = new URL(`https://${token}`).searchParams;
  const signature = query.get("X-Amz-Signature");
  query.delete("X-Amz-Signature");
  query.sort();
  const sha256 = (text) => createHash("sha256").update(text).digest("hex");
  const request = ["GET", "/", query, `host:${HOST}:5432\n`, "host", sha256("")].join("\n");
  const date = query.get("X-Amz-Date");
  const scope = [date.slice(0, 8), REGION, "rds-db", "aws4_request"];
  const text = ["AWS4-HMAC-SHA256", date, scope.join("/"), sha256(request)].join("\n");
  const expected = [...scope, text].reduce(
    (key, part) => createHmac("sha256", key).update(part).digest(),
    Buffer.from(`AWS4${secret}`),
  );
  return query.get("DBUser") === "admin" && signature === expected.toString("hex");
}

function refusal() {
  const fields = Buffer.from('SFATAL\0C28000\0MPAM authentication failed for user "admin"\0\0');
  return Buffer.concat([Buffer.from([69, 0, 0, 0, fields.length + 4]), fields]);
}

/** Stands where RDS checks a token, and passes good logins on to the real server. */
async function gate({ secret = SECRET, offersTls = true } = {}) {
  const tokens = [];
  const serve = async (socket) => {
    let [stream, [startup]] = [socket, await once(socket, "data")];
    if (startup.length === 8) {
      socket.write(offersTls ? "S" : "N");
      if (offersTls) stream = new TLSSocket(socket, { isServer: true, ...identity });
      [startup] = await once(stream, "data");
    }
    stream.write(ASK_FOR_PASSWORD);
    const [answer] = await once(stream, "data");
    tokens.push(answer.subarray(5, -1).toString());
    if (!isSigned(tokens.at(-1), secret)) return stream.end(refusal());
    const real = connect(server.port, server.host);
    real.write(startup);
    splice(stream, real);
  };
  const tunnel = await listen((socket) => serve(socket).catch(() => socket.destroy()));
  return { tokens, fields: { host: HOST, user: "admin", iamAuth: { region: REGION }, tunnel } };
}

const selectOn = (fields, work = (pool) => pool.read(undefined, "SELECT")) =>
  withPool(resolveServer(fields, { env: {} }), work);

test("a stack comes up on tokens that are signed for the host, and not the tunnel", async () => {
  const { tokens, fields } = await gate();
  const tls = { sslMode: "verify-full", sslRootCert: identity.cert };
  const stack = new DirectStack({ default: { ...fields, ...tls } });
  await stack.up([login("kim"), { "Database:shop": { owner: "kim" } }]);
  await server.as("kim", passwordOf("kim"), "shop", "SELECT");
  await stack.expectSettled();
  expect(new Set(tokens.map((token) => token.split("/")[0]))).toEqual(new Set([`${HOST}:5432`]));
});

test("each connection gets a new token", async () => {
  const { tokens, fields } = await gate();
  await selectOn(fields, async (pool) => {
    await pool.read(undefined, "SELECT");
    await Promise.all([pool.closeIdle(), sleep(1100)]);
    await pool.read(undefined, "SELECT");
  });
  expect(new Set(tokens).size).toBe(2);
});

test("a refused token is explained, and not shown", async () => {
  const { fields } = await gate({ secret: "another" });
  await expect(selectOn(fields)).rejects.toThrow(
    /^db.pgaccess.test:5432 refused the IAM token of "admin". It needs rds_iam, and rds-db:connect in IAM.$/,
  );
});

test.each(["allow", "prefer"])("sslMode %s never sends a token in the clear", async (sslMode) => {
  const { tokens, fields } = await gate({ offersTls: false });
  await expect(selectOn({ ...fields, sslMode })).rejects.toThrow(/does not support SSL/);
  expect(tokens).toEqual([]);
});

test("missing credentials are named", async () => {
  const { fields } = await gate();
  const env = {
    HOME: certificates.directory,
    PGACCESS_SERVERS: JSON.stringify({ default: fields }),
  };
  const { code, stderr } = await runCli(["claims"], { env });
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/iamAuth: cannot sign.*AWS credentials/),
  ]);
});
