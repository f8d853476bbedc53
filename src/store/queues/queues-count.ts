// Own statements: pg-boss counts once a minute, and does not tell scheduled jobs from retrying ones.
import type { BossAndDatabase } from "../boss.ts";
import type { Queryable } from "../database.ts";
import { epochMs } from "../job-row.ts";
import { finishedRange, lanes, type Range, someOfLane } from "../jobs/job-lanes.ts";
import type { JobState } from "../jobs/job-read.ts";
import { defineRoutine } from "../routine.ts";

/** `finished` is the number of rows that the counts of succeeded and cancelled jobs were taken from. */
export type Counts = Record<JobState | "finished", number>;

export interface QueueCounts {
  name: string;
  counts: Counts;
  oldestReadyMs: number | null;
}

const ofThisQueue = (ranges: Range[], columns: string): string =>
  someOfLane(ranges, columns, "p_limit", "(SELECT each.name) q");
const liveStates = ["scheduled", "retrying", "blocked", "ready", "running", "dead"] as const;
const liveCounts = liveStates.map(
  (state) => `'${state}', (SELECT count(*) FROM ${ofThisQueue(lanes[state].ranges, "")} some_rows)`,
);
const oldestReady = lanes.ready.ranges.map(
  ({ source, time }) => `(SELECT ${time} FROM ${source} ORDER BY ${time} LIMIT 1)`,
);

const count = defineRoutine<QueueCounts>({
  name: "count_queues",
  parameters: { queues: "text[]", limit: "bigint" },
  returns: `name text, counts jsonb, "oldestReadyMs" float8`,
  body: `
    SELECT each.name, jsonb_build_object(${liveCounts.join(", ")}) || (
        SELECT jsonb_build_object('finished', count(*), 'succeeded', count(*) FILTER (WHERE state = 'completed'),
          'cancelled', count(*) FILTER (WHERE state = 'cancelled'))
        FROM ${ofThisQueue([finishedRange], "j.state")} some_rows),
      (SELECT ${epochMs(`now() - least(${oldestReady.join(", ")})`)} FROM (SELECT each.name) q)
    FROM unnest(p_queues) each(name)`,
});

/** No count goes past `limit`. */
export function countQueues(
  database: Pick<Queryable, "call">,
  names: string[],
  limit: number | null,
): Promise<QueueCounts[]> {
  return database.call(count, [names, limit]);
}

const minRecountMs = 10_000;
/** Counting takes at most a fiftieth of one connection's time, however large the queues are. */
const restFactor = 50;

/** Counts in full the queues that are due for it, and keeps the result. One broker gets each turn. */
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
