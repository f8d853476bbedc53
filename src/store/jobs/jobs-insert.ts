// Own statement: pg-boss's insert takes one queue at a time, and gives all the jobs of a batch one
// created_on, which loses their order.
import type { Queryable } from "../database.ts";
import { type Envelope, interval, keepForever, marker } from "../job-row.ts";
import { defineRoutine } from "../routine.ts";

export interface NewJob {
  id: string;
  queue: string;
  priority: number;
  maxAttempts: number;
  retentionMs: number;
  /** At most one of these two is set. `runAt` is an ISO 8601 time. */
  delayMs?: number;
  runAt?: string;
  envelope: Envelope;
}

const insert = defineRoutine<{ inserted: string[] | null }>({
  name: "insert_jobs",
  parameters: {
    ids: "uuid[]",
    queues: "text[]",
    priorities: "int[]",
    retry_limits: "int[]",
    deletion_seconds: "int[]",
    delays_ms: "float8[]",
    run_ats: "timestamptz[]",
    data: "jsonb",
  },
  returns: "inserted json",
  body: `
    WITH inserted AS (
      INSERT INTO job (id, name, priority, retry_limit, deletion_seconds, data, start_after, created_on, keep_until, policy)
      SELECT i.id, i.queue, i.priority, i.retry_limit, i.deletion_seconds, i.data,
        greatest(now(), i.run_at, now() + ${interval("i.delay_ms")}),
        -- Writing a row takes over a microsecond, so this never reaches the time of a later batch.
        now() + (i.position - 1) * interval '1 microsecond',
        ${keepForever}, 'standard'
      FROM ROWS FROM (
        unnest(p_ids), unnest(p_queues), unnest(p_priorities), unnest(p_retry_limits), unnest(p_deletion_seconds),
        unnest(p_delays_ms), unnest(p_run_ats), jsonb_array_elements(p_data)
      ) WITH ORDINALITY i(id, queue, priority, retry_limit, deletion_seconds, delay_ms, run_at, data, position)
      ON CONFLICT DO NOTHING
      RETURNING id, name
    )
    SELECT CASE WHEN (SELECT count(*) FROM inserted) < cardinality(p_ids)
      THEN (SELECT coalesce(json_agg(id || name), '[]') FROM inserted) END`,
});

/** Inserts jobs in one statement. Returns for each whether it is new: if not, its queue has its id already. */
export async function insertJobs(database: Queryable, jobs: NewJob[]): Promise<boolean[]> {
  const [row] = await database.call(insert, [
    jobs.map((job) => job.id),
    jobs.map((job) => job.queue),
    jobs.map((job) => job.priority),
    jobs.map((job) => job.maxAttempts - 1),
    jobs.map((job) => Math.ceil(job.retentionMs / 1000)),
    jobs.map((job) => job.delayMs),
    jobs.map((job) => job.runAt),
    JSON.stringify(jobs.map((job) => ({ [marker]: job.envelope }))),
  ]);
  if (!row?.inserted) return jobs.map(() => true);
  const inserted = new Set(row.inserted);
  return jobs.map((job) => inserted.delete(job.id + job.queue));
}
