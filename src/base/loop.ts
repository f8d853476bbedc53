import { setTimeout as sleep } from "node:timers/promises";
import { BrokerError } from "./errors.ts";
import type { Logger } from "./logger.ts";

export interface Loop {
  /** Resolves when the step in progress, if any, has ended. */
  stop(): Promise<void>;
}

/** Runs `step` now, and again `intervalMs` after each run ends. A step that fails is tried at the next interval. */
export function startLoop(name: string, intervalMs: number, log: Logger, step: () => Promise<void> | void): Loop {
  const stopping = new AbortController();
  const running = (async () => {
    while (!stopping.signal.aborted) {
      try {
        await step();
      } catch (error) {
        logFailure(log, name, error);
      }
      await sleep(intervalMs, undefined, { signal: stopping.signal }).catch(() => {});
    }
  })();
  return {
    stop() {
      stopping.abort();
      return running;
    },
  };
}

/** Logs failed background work, except for an outage of the database, which is logged once where it is seen. */
export function logFailure(log: Logger, work: string, error: unknown): void {
  if (error instanceof BrokerError && error.code === "unavailable") return;
  log.error({ err: error }, `${work} failed`);
}
