// A preview calls no provider for a delete, and only the program knows when it has declared its
// last resource. So it tells the provider, over a local socket whose name travels as an input.

import { randomUUID } from "node:crypto";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { messageOf } from "../util/messages";

interface Program {
  readonly socket: string;
  resources: number;
}

/** By resource monitor, since one process may run several programs through the Automation API. */
const programs = new WeakMap<object, Program>();

function newSocketName(): string {
  const name = `pgaccess-${randomUUID()}`;
  if (process.platform === "win32") return `\\\\.\\pipe\\${name}`;
  return process.platform === "linux" ? `@${name}` : join(tmpdir(), name);
}

/** A name that starts with a NUL is no file on Linux, so a killed run leaves nothing behind. */
function pathOf(socket: string): string {
  return socket.replace(/^@/, "\0");
}

/**
 * In the program: counts a resource, and returns the socket's name. The SDK has no hook for a
 * program's end, but makes this call to the engine then. A program that failed may have stopped short.
 */
export function countResource(hasFailed: () => boolean, monitor: object = {}): string {
  const program = programs.get(monitor) ?? { socket: newSocketName(), resources: 0 };
  programs.set(monitor, program);
  program.resources += 1;
  const signal: unknown = Reflect.get(monitor, "signalAndWaitForShutdown");
  if (program.resources === 1 && typeof signal === "function") {
    Reflect.set(monitor, "signalAndWaitForShutdown", (...args: unknown[]) => {
      const goOn = (): void => void Reflect.apply(signal, monitor, args);
      if (hasFailed()) {
        goOn();
        return;
      }
      // If nobody listens, as under mocks, the socket just closes.
      connect(pathOf(program.socket))
        .on("error", () => undefined)
        .on("close", goOn)
        .end(String(program.resources))
        .resume();
    });
  }
  return program.socket;
}

/** In the provider: runs `work` when the program has ended. The program waits for it. */
export function onProgramEnd(socket: string, work: (resources: number) => Promise<void>): void {
  const server = createServer({ allowHalfOpen: true }, (connection) => {
    server.close();
    connection.on("error", () => undefined);
    connection.once("data", (count) => {
      const release = (): void => void connection.destroy();
      work(Number(count.toString())).then(release, (error: unknown) => {
        console.error(`pgaccess: what the deletes would run is not shown. ${messageOf(error)}`);
        release();
      });
    });
  });
  // Without the socket the preview says less, which is no reason to fail it.
  server
    .on("error", () => undefined)
    .listen(pathOf(socket))
    .unref();
}
