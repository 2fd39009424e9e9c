import type { Command } from "commander";
import type { Session } from "../../provider/reconciler/session";
import { named, UserError } from "../../provider/util/messages";
import { log } from "../../provider/watch/log";
import { addServerOptions, withSession, type ServerOptions } from "../server-options";
import { untilSignalled } from "../signals";

interface WatchFlags extends ServerOptions {
  readonly interval: string;
  readonly reportOnly?: boolean;
  readonly repairDrift: boolean;
  readonly requireLedger?: boolean;
  readonly listen?: string;
}

async function intervalOf(text: string): Promise<number> {
  const { DAY_MS, durationMs } = await import("../../provider/util/duration.js");
  const ms = durationMs(text);
  if (ms >= 1000 && ms <= DAY_MS) return ms;
  throw new UserError(
    `--interval: ${named(text)} is not a time from 1s to 24h, such as 30s or 5m.`,
  );
}

async function watch(session: Session, options: WatchFlags): Promise<void> {
  const { interval, reportOnly, repairDrift, requireLedger, listen } = options;
  const { Watcher } = await import("../../provider/watch/watcher.js");
  const { addressOf } = await import("../../provider/spec/server.js");
  const server = addressOf(session.pool.server);
  const watcher = new Watcher(session, {
    intervalMs: await intervalOf(interval),
    reportOnly,
    repairDrift,
    requireLedger,
    onEvent: (event) => {
      log({ server, ...event });
    },
  });
  if (listen === undefined) return watcher.run(untilSignalled());

  const { parseListenAddress, serveStatus } = await import("../../provider/watch/status-server.js");
  const { address, close } = await serveStatus(
    parseListenAddress(listen),
    () => new Map([[server, watcher.status]]),
  );
  log({ server, level: "info", event: "listening", host: address.address, port: address.port });
  await watcher.run(untilSignalled()).finally(close);
}

export function addWatch(program: Command): void {
  addServerOptions(program.command("watch"))
    .description("open and close windows on time, and repair drift, until stopped")
    .option("--interval <time>", "how often to look for drift", "30s")
    .option("--report-only", "log drift and change nothing; windows stay as they are")
    .option("--no-repair-drift", "only open and close windows, and log the rest")
    .option("--require-ledger", "be unhealthy while the server has no ledger")
    .option("--listen <address>", "serve /healthz and /metrics, as 127.0.0.1:9187 or :9187")
    .addHelpText("after", "\nExample:\n  pgaccess watch --server prod --listen 127.0.0.1:9187")
    .action((options: WatchFlags) => withSession(options, (session) => watch(session, options)));
}
