import { spawn } from "node:child_process";
import { copyFileSync, readFileSync } from "node:fs";
import { connect } from "node:net";
import os from "node:os";
import profiles from "aws-ssl-profiles";
import { Connector } from "../../../provider/postgres/connector";
import { resolveServer } from "../../../provider/postgres/resolve-server";
import { SSL_MODES } from "../../../provider/spec/server";
import { UserError } from "../../../provider/util/messages";
import { collect } from "../../../tools/run";
import { login, passwordOf } from "../../support/access";
import { createCertificates } from "../../support/certificates";
import { DirectStack } from "../../support/direct-stack";
import { splice, useListeners } from "../../support/listener";
import { useServer } from "../../support/postgres";

/** Only ever a name in a certificate: every connection is dialled on loopback. */
const NAME = "db.pgaccess.test";
const ENCRYPTED = "SELECT ssl::text FROM pg_stat_ssl WHERE pid = pg_backend_pid()";

const settings = {};
let certificates, ca, otherCa, client;
beforeAll(async () => {
  certificates = await createCertificates();
  jest.spyOn(os, "homedir").mockReturnValue(certificates.directory);
  ca = await certificates.issue("ca");
  otherCa = await certificates.issue("other-ca");
  client = await certificates.issue("by_cert", { ca });
  const own = await certificates.issueForServer("server", { ca, altNames: `DNS:${NAME}` });
  Object.assign(settings, {
    ssl: "on",
    ssl_cert_file: own.cert,
    ssl_key_file: own.key,
    ssl_ca_file: ca.cert,
  });
});
const server = useServer({
  settings,
  hba: [
    "hostnossl all only_tls,by_cert all reject",
    "hostssl all only_plain all reject",
    "hostssl all by_cert all cert",
    "host all either,only_tls,only_plain all trust",
  ],
});
afterAll(() => certificates.remove());
beforeEach(() =>
  server.sql(
    ["either", "only_tls", "only_plain", "by_cert"].map((it) => `CREATE USER ${it}`).join(";"),
  ),
);
const listen = useListeners();

const connectorFor = (fields) => {
  const { host, port } = server;
  const all = { host: NAME, port, user: "either", tunnel: { host, port }, ...fields };
  return new Connector(resolveServer(all, { env: {} }));
};

async function outcomeOf(connector) {
  try {
    const connection = await connector.connect("postgres");
    const [{ ssl }] = await connection.read(ENCRYPTED);
    await connection.close();
    return ssl === "true" ? "encrypted" : "plain";
  } catch (error) {
    if (error instanceof UserError) return "refused";
    throw error;
  }
}

async function psqlsOutcome({ host = NAME, user = "either", sslMode, ...files }) {
  const env = {
    PATH: process.env.PATH,
    HOME: certificates.directory,
    ...{ PGHOST: host, PGHOSTADDR: server.host, PGPORT: String(server.port), PGUSER: user },
    ...{ PGSSLMODE: sslMode, PGSSLROOTCERT: files.sslRootCert },
    ...{ PGSSLCERT: files.sslCert, PGSSLKEY: files.sslKey, PGGSSENCMODE: "disable" },
  };
  const { ok, stdout } = await collect(spawn("psql", ["-XAtwc", ENCRYPTED, "postgres"], { env }));
  return ok ? { true: "encrypted", false: "plain" }[stdout.trim()] : "refused";
}

/** Requires psql's outcome for each case, and returns the outcomes. */
async function likePsql(cases) {
  const outcomes = [];
  for (const fields of cases) {
    const [ours, psqls] = await Promise.all([
      outcomeOf(connectorFor(fields)),
      psqlsOutcome(fields),
    ]);
    expect({ ...fields, outcome: ours }).toEqual({ ...fields, outcome: psqls });
    outcomes.push(ours);
  }
  return outcomes;
}

async function restartWith(changes) {
  for (const [name, value] of Object.entries(changes)) {
    await server.sql(`ALTER SYSTEM SET ${name} = '${value}'`);
  }
  await server.restart();
}

test.each([
  ["disable", ["plain", "refused"]],
  ["allow", ["encrypted", "plain", "refused"]],
  ["prefer", ["encrypted", "plain", "refused"]],
  ["require", ["encrypted", "refused"]],
  ["verify-ca", ["encrypted", "refused"]],
  ["verify-full", ["encrypted", "refused"]],
])("sslMode %s does what psql does", async (sslMode, possible) => {
  const logins = [
    ...["either", "only_tls", "only_plain", "by_cert"].map((user) => ({ user })),
    { user: "by_cert", sslCert: client.cert, sslKey: client.key },
  ];
  const trusts = [
    {},
    { sslRootCert: otherCa.cert },
    { sslRootCert: ca.cert },
    { sslRootCert: ca.cert, host: "other.pgaccess.test" },
  ];
  const outcomes = await likePsql(
    logins.flatMap((who) => trusts.map((trust) => ({ sslMode, ...who, ...trust }))),
  );
  expect([...new Set(outcomes)].sort()).toEqual(possible);
});

test("so do all six on a server without TLS", async () => {
  await restartWith({ ssl: "off" });
  expect(await likePsql(SSL_MODES.map((sslMode) => ({ sslMode, sslRootCert: ca.cert })))).toEqual([
    ...["plain", "plain", "plain"],
    ...["refused", "refused", "refused"],
  ]);
});

test.each([
  [NAME, NAME, undefined, "encrypted"],
  [NAME, NAME, "DNS:other.pgaccess.test", "refused"],
  [NAME, "x", "DNS:*.pgaccess.test", "encrypted"],
  [`a.${NAME}`, "x", "DNS:*.pgaccess.test", "refused"],
  ["127.0.0.1", "x", "IP:127.0.0.1", "encrypted"],
  ["127.0.0.1", "x", "DNS:127.0.0.1", "encrypted"],
  ["127.0.0.1", "127.0.0.1", undefined, "encrypted"],
  ["127.0.0.1", "127.0.0.1", "IP:127.0.0.2", "refused"],
])("host %s, common name %s and names %s: %s", async (host, commonName, altNames, outcome) => {
  const { cert, key } = await certificates.issueForServer("named", { ca, commonName, altNames });
  await restartWith({ ssl_cert_file: cert, ssl_key_file: key });
  expect(await likePsql([{ host, sslMode: "verify-full", sslRootCert: ca.cert }])).toEqual([
    outcome,
  ]);
});

test("a stack comes up over verify-full, and a wrong name is told", async () => {
  const { host, port } = server;
  const tls = { sslMode: "verify-full", sslRootCert: readFileSync(ca.cert, "utf8") };
  const stack = new DirectStack({ default: { ...server.admin, ...tls } });
  await expect(stack.up(login("kim"))).rejects.toThrow(/TLS to 127.* failed: .*Hostname.*sslMode/);
  stack.servers = { default: { ...server.admin, ...tls, host: NAME, tunnel: { host, port } } };
  await stack.up(login("kim"));
  await server.as("kim", passwordOf("kim"), "postgres", "SELECT");
  await stack.expectSettled();
});

test('sslRootCert "rds" trusts the roots of the host\'s region, and no others', async () => {
  // Nobody here can sign as Amazon, so a root of our own joins the list under a made-up region.
  const commonName = "Amazon RDS xx-test-1 Root CA ECC384 G1";
  const root = await certificates.issue("rds-root", { commonName });
  profiles.ca.push(readFileSync(root.cert, "utf8"));
  const hostIn = (region) => `db.c1a2b3.${region}.rds.amazonaws.com`;
  const altNames = [hostIn("xx-test-1"), hostIn("eu-west-1"), NAME].map((it) => `DNS:${it}`).join();
  const { cert, key } = await certificates.issueForServer("rds", { ca: root, altNames });
  const rds = (host, sslMode = "verify-full") =>
    connectorFor({ host, sslMode, sslRootCert: "rds" });

  expect(await outcomeOf(rds(NAME, "prefer"))).toBe("refused");
  await restartWith({ ssl_cert_file: cert, ssl_key_file: key });
  expect(await outcomeOf(rds(hostIn("xx-test-1")))).toBe("encrypted");
  expect(await outcomeOf(rds(NAME))).toBe("encrypted");
  expect(await outcomeOf(rds(hostIn("eu-west-1")))).toBe("refused");
  expect(await outcomeOf(rds(`other-${hostIn("xx-test-1")}`))).toBe("refused");
  await expect(rds(hostIn("xx-new-1")).connect("postgres")).rejects.toThrow(/region's bundle/);
});

test("a tunnel's name is not the one that TLS asks for", async () => {
  let sent = "";
  const { port } = await listen((socket) => {
    splice(socket, connect(server.port, server.host));
    socket.on("data", (bytes) => (sent += bytes.toString("latin1")));
  });
  expect(await outcomeOf(connectorFor({ tunnel: { host: "localhost", port } }))).toBe("encrypted");
  expect([sent.includes(NAME), sent.includes("localhost")]).toEqual([true, false]);
});

test("one failed handshake does not make prefer plain for good", async () => {
  let count = 0;
  const tunnel = await listen((socket) => {
    if ((count += 1) > 1) splice(socket, connect(server.port, server.host));
    else
      socket
        .once("data", () => socket.write("S"))
        .on("data", (it) => it.length > 8 && socket.end());
  });
  const connector = connectorFor({ tunnel });
  expect([await outcomeOf(connector), await outcomeOf(connector)]).toEqual(["plain", "encrypted"]);
});

test("a process that keeps running picks up a renewed certificate", async () => {
  const mounted = await certificates.issue("mounted", { ca, commonName: "somebody else" });
  const connector = connectorFor({ user: "by_cert", sslCert: mounted.cert, sslKey: mounted.key });
  expect(await outcomeOf(connector)).toBe("refused");
  copyFileSync(client.cert, mounted.cert);
  copyFileSync(client.key, mounted.key);
  expect(await outcomeOf(connector)).toBe("encrypted");
});
