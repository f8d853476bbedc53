import { unparkJobs } from "../store/jobs/jobs-unpark.ts";
import type { Store } from "../store/store.ts";

/** A tenth of how early a job is unparked, so that one which is locked gets further chances. */
export const unparkIntervalMs = 2000;

/** Returns the step of the loop. Its first run looks at all the past, and each later one at what has passed since. */
export function createUnparker(store: Store): () => Promise<void> {
  let lastAt: number | undefined;
  return async () => {
    const now = performance.now();
    await unparkJobs(store, lastAt === undefined ? undefined : now - lastAt + unparkIntervalMs);
    lastAt = now;
  };
}
