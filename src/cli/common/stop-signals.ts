/** Under `npm start`, one Ctrl-C arrives twice: from the terminal, and passed on by npm. */
const echoMs = 300;

export interface StopSignals {
  /** Resolves at the first SIGINT or SIGTERM. */
  requested: Promise<NodeJS.Signals>;
  /** Fires at the second, just before the process exits. */
  forced: AbortSignal;
}

export function listenForStop(): StopSignals {
  const requested = Promise.withResolvers<NodeJS.Signals>();
  const force = new AbortController();
  let firstAt: number | undefined;
  const echoWindowMs = process.env.npm_lifecycle_event ? echoMs : 0;
  for (const [name, exitCode] of [
    ["SIGINT", 130],
    ["SIGTERM", 143],
  ] as const) {
    process.on(name, () => {
      if (firstAt !== undefined && performance.now() - firstAt >= echoWindowMs) {
        force.abort();
        process.exit(exitCode);
      }
      firstAt ??= performance.now();
      requested.resolve(name);
    });
  }
  return { requested: requested.promise, forced: force.signal };
}
