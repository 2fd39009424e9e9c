import type { Task, TaskListener } from "./progress";
import { oneLine } from "../util/messages";

const BAR_WIDTH = 20;
const ERASE_LINE = "\r\u001b[K";
const ON_A_TERMINAL = { afterMs: 1000, everyMs: 200 };
const IN_A_LOG = { afterMs: 4000, everyMs: 10_000 };

interface Stream {
  write(text: string): unknown;
  isTTY?: boolean;
  columns?: number;
}

function lineOf({ doing, done, total }: Readonly<Task>, ms: number, hasBar: boolean): string {
  const time = `(${Math.round(ms / 1000)} s)`;
  if (!total) return `${oneLine(doing)} ${time}`;
  const filled = "#".repeat(Math.floor((BAR_WIDTH * done) / total));
  const bar = hasBar ? ` [${filled.padEnd(BAR_WIDTH, "-")}]` : ":";
  return `${oneLine(doing)}${bar} ${done} of ${total} ${time}`;
}

/**
 * Shows a task once it has lasted: a wait for somebody else, or else the oldest. A terminal gets
 * one line, which is gone when the task is; a log gets a new one now and then.
 */
export function progressOn(stream: Stream): TaskListener {
  const isTerminal = stream.isTTY === true;
  const { afterMs, everyMs } = isTerminal ? ON_A_TERMINAL : IN_A_LOG;
  const running = new Set<Readonly<Task>>();
  return (task) => {
    const started = performance.now();
    let isOnScreen = false;
    const show = (): void => {
      timer = setTimeout(show, everyMs).unref();
      const tasks = [...running];
      if ((tasks.find(({ isWait }) => isWait) ?? tasks[0]) !== task) return;
      const line = lineOf(task, performance.now() - started, isTerminal);
      isOnScreen = isTerminal;
      // A line that wrapped could not be erased.
      const width = stream.columns ? stream.columns - 1 : undefined;
      stream.write(isTerminal ? ERASE_LINE + line.slice(0, width) : `${line}\n`);
    };
    let timer = setTimeout(show, afterMs).unref();
    running.add(task);
    return () => {
      clearTimeout(timer);
      running.delete(task);
      if (isOnScreen) stream.write(ERASE_LINE);
    };
  };
}
