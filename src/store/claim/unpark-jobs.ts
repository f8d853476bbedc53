import type { Queryable } from "../db/database.ts";
import type { Hints } from "../db/hints.ts";
import { routines } from "../gen/routines.ts";
import { upkeepPageSize } from "../rows/sql-constants.ts";

/**
 * Puts the parked jobs that are nearly due where claims find them, and tells the dispatchers. With `lookBackMs`, it
 * passes over those that came due longer ago than that, which is cheaper.
 */
export async function unparkJobs(
  { database, hints }: { database: Queryable; hints: Hints },
  lookBackMs?: number,
): Promise<void> {
  for (let count = upkeepPageSize; count === upkeepPageSize; ) {
    const queues = await database.call<{ queue: string; count: number }>(routines.unparkJobs, [lookBackMs]);
    for (const { queue } of queues) hints.publish("ready", queue);
    count = queues.reduce((sum, queue) => sum + queue.count, 0);
  }
}
