// Own statement: pg-boss's insert takes one queue at a time, and does not keep the order of a batch.
//
// A claim takes the jobs of one priority by created_on, then by start_after, and then in the order of the
// table, as a B-tree sorts equal keys. Where the jobs of a batch share both times, their index entries
// share their keys, which makes a drain a fifth cheaper. That is right only while their rows lie in the
// batch's order. So if the table had room only further back, or if a job is for later and will move when
// it is unparked, each job gets a created_on of its own.

import type { Queryable } from "../database.ts";
import { deletionSeconds, type Envelope, interval, isRowAt, keepForever, marker, parkBeyond } from "../job-row.ts";
import { defineRoutine } from "../routine.ts";
import { column, plainArray } from "../sql-array.ts";
import type { JobKey } from "./job-read.ts";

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
  /** One for each id in the envelope's `dependsOn`. */
  parents?: JobKey[];
}

const startAfter = `greatest(coalesce(i.run_at, p_run_ats[1]), now() + ${interval("coalesce(i.delay_ms, p_delays_ms[1])")})`;

/** Writing a row takes over a microsecond, so this never reaches the time of a later batch. */
const ownCreatedOn = "now() + (i.position - 1) * interval '1 microsecond'";

/** Null if every job is new. Otherwise, the id and the queue of each that is. */
export interface InsertRow {
  inserted: string[] | null;
}

export const insertParameters = {
  ids: "uuid[]",
  queues: "text[]",
  priorities: "int[]",
  retry_limits: "int[]",
  deletion_seconds: "int[]",
  delays_ms: "float8[]",
  run_ats: "timestamptz[]",
  has_later: "boolean",
  data: "jsonb",
};

/** Each is SQL over the new job `i`. */
interface RowShape {
  hasOwnTimes: string;
  isToBlock?: string;
  columns?: Record<string, string>;
}

/** An INSERT, up to its RETURNING. */
export function insertRows({ hasOwnTimes, isToBlock = "false", columns = {} }: RowShape): string {
  const values = {
    id: "i.id",
    name: "coalesce(i.queue, p_queues[1])",
    priority: "coalesce(i.priority, p_priorities[1])",
    retry_limit: "coalesce(i.retry_limit, p_retry_limits[1])",
    deletion_seconds: "coalesce(i.deletion_seconds, p_deletion_seconds[1])",
    data: "i.data",
    start_after: `CASE WHEN p_has_later THEN ${startAfter} ELSE now() END`,
    blocked: `${isToBlock} OR p_has_later AND ${startAfter} > ${parkBeyond}`,
    created_on: `CASE WHEN ${hasOwnTimes} THEN ${ownCreatedOn} ELSE now() END`,
    keep_until: keepForever,
    policy: "'standard'",
    ...columns,
  };
  return `INSERT INTO job (${Object.keys(values)}) SELECT ${Object.values(values)}
    FROM (
      SELECT unnest(p_ids) AS id, unnest(p_queues) AS queue, unnest(p_priorities) AS priority,
        unnest(p_retry_limits) AS retry_limit, unnest(p_deletion_seconds) AS deletion_seconds,
        unnest(p_delays_ms) AS delay_ms, unnest(p_run_ats) AS run_at, jsonb_array_elements(p_data) AS data,
        generate_series(1, cardinality(p_ids)) AS position
    ) i
    ON CONFLICT DO NOTHING`;
}

/** An `InsertRow`'s value, in an aggregate over the CTE `inserted`. */
export const keysIfAnyRepeats =
  "CASE WHEN count(*) < cardinality(p_ids) THEN (SELECT coalesce(json_agg(id || name), '[]') FROM inserted) END";

export const insertRoutine = defineRoutine<InsertRow>({
  name: "insert_jobs",
  parameters: insertParameters,
  returns: "inserted json",
  prelude: {
    variables: "v_rows tid[]; v_tables oid[]; v_is_in_order boolean; v_keys json;",
    statements: `
      WITH inserted AS (${insertRows({ hasOwnTimes: "p_has_later" })} RETURNING ctid, tableoid, id, name)
      SELECT array_agg(ctid), array_agg(tableoid), array_agg(ctid) = ARRAY(SELECT unnest(array_agg(inserted.ctid)) ORDER BY 1),
        ${keysIfAnyRepeats}
      INTO v_rows, v_tables, v_is_in_order, v_keys FROM inserted;
      IF NOT v_is_in_order AND NOT p_has_later THEN
        UPDATE job j SET created_on = ${ownCreatedOn}
        FROM unnest(v_rows, v_tables) WITH ORDINALITY i(row_id, table_id, position) WHERE ${isRowAt("i")};
      END IF;`,
  },
  body: "SELECT v_keys",
});

/** Inserts jobs that use no flow control, in one statement. Returns for each whether it is new: if not, its queue has its id already. */
export async function insertJobs(database: Queryable, jobs: NewJob[]): Promise<boolean[]> {
  const [row] = await database.call(insertRoutine, insertArguments(jobs));
  return readInsertRow(row, jobs);
}

export function isForLater(job: NewJob): boolean {
  return Boolean(job.delayMs || job.runAt);
}

export function insertArguments(jobs: NewJob[]): unknown[] {
  return [
    plainArray(jobs.map((job) => job.id)),
    column(jobs, (job) => job.queue),
    column(jobs, (job) => job.priority),
    column(jobs, (job) => job.maxAttempts - 1),
    column(jobs, (job) => deletionSeconds(job)),
    column(jobs, (job) => job.delayMs ?? 0),
    column(jobs, (job) => job.runAt ?? "-infinity"),
    jobs.some(isForLater),
    JSON.stringify(jobs.map((job) => ({ [marker]: job.envelope }))),
  ];
}

export function readInsertRow(row: InsertRow | undefined, jobs: NewJob[]): boolean[] {
  if (!row?.inserted) return jobs.map(() => true);
  const inserted = new Set(row.inserted);
  return jobs.map((job) => inserted.delete(job.id + job.queue));
}
