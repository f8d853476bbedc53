import type { BossAndDatabase } from "../db/boss.ts";
import type { Queryable } from "../db/database.ts";
import { routines } from "../gen/routines.ts";
import type { JobState } from "../rows/job-row.ts";

/** `finished` is the number of rows that the counts of succeeded and cancelled jobs were taken from. */
export type Counts = Record<JobState | "finished", number>;

export interface QueueCounts {
  name: string;
  counts: Counts;
  oldestReadyMs: number | null;
}

/** No count goes past `limit`. */
export function countQueues(
  database: Pick<Queryable, "call">,
  names: string[],
  limit: number | null,
): Promise<QueueCounts[]> {
  return database.call(routines.countQueues, [names, limit]);
}

const minRecountMs = 10_000;
/** Counting takes at most a fiftieth of one connection's time, however large the queues are. */
const restFactor = 50;

/**
 * Counts all the jobs of the queues that are due for it, and stores the result. It first moves their due time ahead, so
 * that no other broker counts them meanwhile.
 */
export async function recountQueues({ boss, database }: BossAndDatabase): Promise<QueueCounts[]> {
  const table = `${database.schema}.leasewire_queue`;
  const due = await database.query<{ name: string }>(
    `UPDATE ${table} SET count_due_at = now() + interval '5 minutes'
     WHERE name IN (SELECT name FROM ${table} WHERE count_due_at <= now() FOR UPDATE SKIP LOCKED) RETURNING name`,
  );
  if (due.length === 0) return [];
  const start = performance.now();
  const counted = await countQueues(
    boss,
    due.map(({ name }) => name),
    null,
  );
  await database.query(
    `UPDATE ${table} own SET counts = fresh.counts, count_due_at = now() + $2 * interval '1 millisecond'
     FROM jsonb_to_recordset($1) fresh(name text, counts jsonb) WHERE own.name = fresh.name`,
    [JSON.stringify(counted), Math.max(minRecountMs, restFactor * (performance.now() - start))],
  );
  return counted;
}
