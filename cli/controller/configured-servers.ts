import type { ServerEntry } from "../../controller/settings";
import { addressText, parseAddress } from "../../provider/manifests/address";
import { parseParams } from "../../provider/manifests/libpq-params";
import { resolveServer, serverNames, type Env } from "../../provider/postgres/resolve-server";
import { faultsError } from "../../provider/spec/faults";
import type { ServerSpec } from "../../provider/spec/server";
import { UserError } from "../../provider/util/messages";
import { serverOf } from "../server-of";
import { namesServer } from "../server-options";
import type { ControllerOptions } from "./options";

/** One `host=user:password[=params]`. No message repeats it, since it holds a password. */
function hostCredential(text: string, index: number, env: Env): ServerSpec {
  const subject = `--host-credentials: entry ${index + 1}`;
  const [, host = "", user, password, params = ""] =
    /^([^=]+)=([^=:]+)(?::([^=]*))?(?:=(.*))?$/s.exec(text.trim()) ?? [];
  const address = parseAddress(host);
  const { value: fields } = parseParams(params);
  if (address && fields) return resolveServer({ ...fields, ...address, user, password }, { env });
  const message =
    "must be host=user:password[=params], with sslmode, sslrootcert, connect_timeout or dbname " +
    'as params. For a password that holds "=" or ",", use PGACCESS_SERVERS.';
  throw faultsError(subject, [{ path: [], message }]);
}

/** Those that the flags give; with none, those of the environment. */
export function configuredServers(options: ControllerOptions, env: Env): ServerEntry[] {
  const listed = (options.hostCredentials ?? [])
    .flatMap((list) => list.split(","))
    .filter((text) => text.trim() !== "")
    .map((text, index) => hostCredential(text, index, env));
  const one = namesServer(options) ? [serverOf(options, env)] : [];
  const given = [...one, ...listed].map((spec): [string, ServerSpec] => [addressText(spec), spec]);
  const all =
    given.length > 0
      ? given
      : serverNames({ env }).map((name) => [name, resolveServer(name, { env })] as const);
  const servers = all.map(([id, spec]) => ({ id, spec, address: addressText(spec) }));
  const twice = servers.find((it) => servers.findLast((o) => o.address === it.address) !== it);
  if (twice) throw new UserError(`Two servers have the address ${twice.address}. Keep one.`);
  return servers;
}
