/** A wait for a lock or a connection is not sat out. The next run finishes what this one began. */
const GRACE_MS = 5000;

/** Aborts on SIGTERM or SIGINT, and ends the process a little later if it has not ended. */
export function untilSignalled(): AbortSignal {
  const stop = new AbortController();
  const onSignal = (): void => {
    stop.abort();
    setTimeout(() => process.exit(), GRACE_MS).unref();
  };
  process.once("SIGTERM", onSignal).once("SIGINT", onSignal);
  return stop.signal;
}
