import { unparkJobs } from "../store/jobs/jobs-unpark.ts";
import type { Store } from "../store/store.ts";

/** A tenth of how early a job is unparked, so that one which is locked gets further chances. */
export const unparkIntervalMs = 2000;
/**
 * A job's time can pass unseen: while its row is locked, while this machine sleeps, or when Postgres's clock jumps.
 * So once a minute a run looks at all the past, which costs more.
 */
const runsBetweenFullLooks = 60_000 / unparkIntervalMs;

/** Returns the step of the loop. Most of its runs look only at what has passed since the last. */
export function createUnparker(store: Store): () => Promise<void> {
  let [runs, lastAt] = [0, 0];
  return async () => {
    const now = performance.now();
    const isFull = runs++ % runsBetweenFullLooks === 0;
    await unparkJobs(store, isFull ? undefined : now - lastAt + unparkIntervalMs);
    lastAt = now;
  };
}
