import { isIPv6 } from "node:net";
import { pickBy } from "../util/collections";

/** All that an application needs to log in to one database. */
export interface ConnectionDetails {
  /** A host name, an IP address or the directory of a socket. */
  readonly host: string;
  readonly port: number;
  readonly database: string;
  readonly user: string;
  readonly password?: string | undefined;
  /** The server's, as libpq means it. */
  readonly sslMode?: string | undefined;
  /** The CA, as PEM text. */
  readonly sslRootCert?: string | undefined;
  /** Where the application has the CA as a file. */
  readonly sslRootCertPath?: string | undefined;
  /** The server's certificate is from a public CA. */
  readonly trustsSystem?: boolean | undefined;
}

/** The options of node-postgres's `Client` and `Pool`, which postgres.js takes too. */
export interface ClientConfig {
  readonly host: string;
  readonly port: number;
  readonly database: string;
  readonly user: string;
  readonly password?: string;
  readonly ssl: false | { readonly ca?: string; readonly rejectUnauthorized: boolean };
}

type Parameters = Record<string, string | undefined>;

// To libpq these mean "TLS if the server has it". pg would insist on TLS, and verify it.
export const OPTIONAL_TLS = ["allow", "prefer"];

const isSocket = (host: string): boolean => host.startsWith("/");

/** Also encodes what `encodeURIComponent` leaves for a shell to trip over. */
function encode(text: string): string {
  return encodeURIComponent(text).replace(
    /[!'()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

function query(parameters: Parameters): string {
  const pairs = Object.entries(pickBy(parameters)).map(([key, text]) => `${key}=${encode(text)}`);
  return pairs.length > 0 ? `?${pairs.join("&")}` : "";
}

function address({ host, port }: ConnectionDetails): string {
  // A URL has no place between brackets for the zone in "fe80::1%eth0".
  return `${isIPv6(host) && !host.includes("%") ? `[${host}]` : encode(host)}:${port}`;
}

/** The TLS parameters, in the form that every driver reads alike. */
function tlsParameters(connection: ConnectionDetails): Parameters {
  const { host, sslMode = "prefer", sslRootCertPath: sslrootcert, trustsSystem } = connection;
  // On a socket libpq ignores the mode, and pg would ask for TLS that no server offers there.
  if (isSocket(host)) return {};
  if (sslMode === "disable" || sslrootcert === undefined) {
    return OPTIONAL_TLS.includes(sslMode) ? {} : { sslmode: sslMode };
  }
  // Under "require" the JDBC driver ignores the CA. And a public CA proves nothing but the name.
  const checksName = sslMode === "verify-full" || trustsSystem;
  return { sslmode: checksName ? "verify-full" : "verify-ca", sslrootcert };
}

/**
 * pg reads the path with `decodeURI`, so what that does not decode must stand unencoded. That
 * leaves no path for a name with "?" or "#", or with a segment that a URL parser resolves.
 */
function databasePath(database: string): string | undefined {
  if (/[?#]|(^|\/)\.\.?(\/|$)/.test(database)) return undefined;
  return database.replace(/[^;/:@&=+$,]+/g, encode);
}

/** A URL that `pg` and libpq both read. */
export function connectionUrl(connection: ConnectionDetails): string {
  const { database, user, password } = connection;
  const login = password === undefined ? encode(user) : `${encode(user)}:${encode(password)}`;
  const path = databasePath(database);
  const parameters = query({
    dbname: path === undefined ? database : undefined,
    ...tlsParameters(connection),
  });
  return `postgresql://${login}@${address(connection)}/${path ?? ""}${parameters}`;
}

/** A URL for the PostgreSQL JDBC driver, which reaches a socket through junixsocket. */
export function jdbcUrl(connection: ConnectionDetails): string {
  const { host, port, database, user, password } = connection;
  const socket = isSocket(host) && {
    socketFactory: "org.newsclub.net.unix.AFUNIXSocketFactory$FactoryArg",
    socketFactoryArg: `${host}/.s.PGSQL.${port}`,
  };
  const parameters = query({ user, password, ...tlsParameters(connection), ...socket });
  return `jdbc:postgresql://${socket ? "localhost" : address(connection)}/${encode(database)}${parameters}`;
}

/** libpq's variables, and `DATABASE_URL`. */
export function connectionEnv(connection: ConnectionDetails): Record<string, string> {
  const { sslmode, sslrootcert } = tlsParameters(connection);
  return pickBy({
    PGHOST: connection.host,
    PGPORT: String(connection.port),
    PGDATABASE: connection.database,
    PGUSER: connection.user,
    PGPASSWORD: connection.password,
    PGSSLMODE: sslmode,
    PGSSLROOTCERT: sslrootcert,
    DATABASE_URL: connectionUrl(connection),
  });
}

function sslOption(connection: ConnectionDetails): ClientConfig["ssl"] {
  const { host, sslRootCert: ca, trustsSystem } = connection;
  const { sslmode } = tlsParameters(connection);
  if (isSocket(host) || sslmode === "disable") return false;
  if (ca !== undefined) return { ca, rejectUnauthorized: true };
  if (trustsSystem || sslmode?.startsWith("verify")) return { rejectUnauthorized: true };
  // With no CA, "require" means encryption alone, as it does to libpq.
  return sslmode === "require" && { rejectUnauthorized: false };
}

export function clientConfig(connection: ConnectionDetails): ClientConfig {
  const { host, port, database, user, password } = connection;
  return { host, port, database, user, ...pickBy({ password }), ssl: sslOption(connection) };
}
