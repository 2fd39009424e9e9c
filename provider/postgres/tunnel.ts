import { spawn, type ChildProcessWithoutNullStreams } from "node:child_process";
import { once } from "node:events";
import { createServer, Socket, type AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type { Address } from "../spec/server";
import { named, oneLine } from "../util/messages";
import { CannotConnect, connectTo } from "./dial";

const LOOPBACK = "127.0.0.1";
const POLL_MS = 50;
/** A watcher dials twice a second, and a bastion would ban so many failed logins. */
const PAUSE_AFTER_FAILURE_MS = 5000;
const MOST_STDERR_CHARACTERS = 600;

/**
 * Runs the command in its own process group, and ends that group when the command ends or its input
 * closes. The input closes however we end, even by SIGKILL, which is how Pulumi ends a provider.
 */
const SUPERVISOR = `
  const { spawn, spawnSync } = require("node:child_process");
  const [file, ...args] = process.argv.slice(1);
  const signalAll = (signal) => process.platform === "win32"
    ? spawnSync("taskkill", ["/T", "/F", "/PID", String(process.pid)])
    : process.kill(0, signal);
  let isEnding = false;
  const endWithin = (ms) => {
    setTimeout(signalAll, ms, "SIGKILL");
    if (!isEnding) signalAll("SIGTERM");
    isEnding = true;
  };
  const ended = (how) => process.stderr.write(how + "\\n", () => endWithin(100));
  process.stderr.on("error", () => {});
  process.on("SIGTERM", () => endWithin(2000));
  process.stdin.on("close", () => endWithin(2000)).resume();
  spawn(file, args, { stdio: ["pipe", "ignore", "inherit"], windowsHide: true })
    .on("error", (error) => ended("It cannot be started: " + error.code))
    .on("exit", (code, signal) => ended("It ended with " + (signal ?? "code " + code)));`;

async function freePort(): Promise<number> {
  const listener = createServer().listen(0, LOOPBACK);
  await once(listener, "listening");
  const { port } = listener.address() as AddressInfo;
  await once(listener.close(), "close");
  return port;
}

async function isListening(address: Address): Promise<boolean> {
  const socket = new Socket();
  try {
    await connectTo(socket, address);
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}

/** A command that forwards a local port to the server, such as `ssh -L`. It starts on first use. */
export class Tunnel {
  private supervisor: ChildProcessWithoutNullStreams | undefined;
  private started: Promise<Address> | undefined;
  private stderr = "";
  private failure: { readonly error: CannotConnect; readonly until: number } | undefined;

  constructor(
    private readonly command: readonly string[],
    private readonly timeoutSeconds: number,
  ) {}

  /** The end of the command's stderr as a sentence, if it wrote any. */
  get stderrSentence(): string {
    const text = oneLine(this.stderr.trim().replace(/\s*\n\s*/g, " | "));
    return text && ` The tunnel says: ${text.replace(/\.$/, "")}.`;
  }

  /** Where to dial. If the command is not running, this starts it and waits until it listens. */
  async address(): Promise<Address> {
    if (this.failure && performance.now() < this.failure.until) throw this.failure.error;
    return (this.started ??= this.start());
  }

  /** Resolves once the command and its children are gone. A later use starts it again. */
  async stop(): Promise<void> {
    const { supervisor } = this;
    if (!supervisor) return;
    this.supervisor = this.started = undefined;
    supervisor.ref();
    supervisor.stdin.destroy();
    await once(supervisor, "exit");
  }

  private async start(): Promise<Address> {
    const address = { host: LOOPBACK, port: await freePort() };
    const supervisor = this.spawn(address.port);
    const deadline = performance.now() + this.timeoutSeconds * 1000;
    while (this.supervisor === supervisor && performance.now() < deadline) {
      if (await isListening(address)) return address;
      await sleep(POLL_MS);
    }
    const isRunning = this.supervisor === supervisor;
    const when = isRunning ? ` in ${this.timeoutSeconds} s (connectTimeout)` : "";
    // Only the program is named, since an argument may hold a secret.
    const error = new CannotConnect(
      `server.tunnel: ${named(this.command[0] ?? "")} did not open its port${when}.${this.stderrSentence} ` +
        "Check that the command works by hand, stays in the foreground and asks no question.",
    );
    this.failure = { error, until: performance.now() + PAUSE_AFTER_FAILURE_MS };
    if (isRunning) await this.stop();
    throw error;
  }

  private spawn(port: number): ChildProcessWithoutNullStreams {
    const command = this.command.map((it) => it.replaceAll("{port}", String(port)));
    const supervisor = spawn(process.execPath, ["-e", SUPERVISOR, "--", ...command], {
      // NODE_OPTIONS is meant for our process, and could make the supervisor wait for a debugger.
      env: { ...process.env, NODE_OPTIONS: undefined },
      detached: true,
      windowsHide: true,
    });
    this.supervisor = supervisor;
    this.stderr = "";
    supervisor.stderr.setEncoding("utf8").on("data", (text: string) => {
      this.stderr = (this.stderr + text).slice(-MOST_STDERR_CHARACTERS);
    });
    const forget = (): void => {
      if (this.supervisor === supervisor) this.supervisor = this.started = undefined;
      try {
        // If the supervisor alone was killed, the command is still running.
        if (supervisor.pid) process.kill(-supervisor.pid, "SIGKILL");
      } catch {
        // The group is empty, as it should be.
      }
    };
    supervisor.on("error", forget).on("exit", forget).unref();
    for (const pipe of supervisor.stdio) (pipe as Socket).unref();
    return supervisor;
  }
}
