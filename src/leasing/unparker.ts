import { unparkJobs } from "../store/claim/unpark-jobs.ts";
import type { Store } from "../store/store.ts";

/**
 * A job can be unparked from 20 seconds before it is due. So if its row is locked at first, it gets nine more chances.
 */
export const unparkIntervalMs = 2000;
/**
 * A job can come due and still be parked: its row was locked all along, this machine slept, or Postgres's clock jumped.
 * So once a minute a run looks for parked jobs that were due at any time in the past, which costs more.
 */
const runsBetweenFullLooks = 60_000 / unparkIntervalMs;

/** Returns the function to run in each interval. Most of its runs look back only as far as the run before. */
export function createUnparker(store: Store): () => Promise<void> {
  let [runs, lastAt] = [0, 0];
  return async () => {
    const now = performance.now();
    const isFull = runs++ % runsBetweenFullLooks === 0;
    await unparkJobs(store, isFull ? undefined : now - lastAt + unparkIntervalMs);
    lastAt = now;
  };
}
