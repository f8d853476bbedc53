import type { Queryable } from "../db/database.ts";
import { column, plainArray } from "../db/sql-array.ts";
import { routines } from "../gen/routines.ts";
import { deletionSeconds, type Envelope, type JobKey, marker } from "../rows/job-row.ts";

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

/** Null if every job is new. Otherwise, the id and the queue of each that is. */
export interface InsertRow {
  inserted: string[] | null;
}

/**
 * Inserts jobs that use no flow control, in one statement. Returns for each whether it is new. One that is not was left
 * out, because its queue has a job with that id already.
 */
export async function insertJobs(database: Queryable, jobs: NewJob[]): Promise<boolean[]> {
  const [row] = await database.call<InsertRow>(routines.insertJobs, insertArguments(jobs));
  return readInsertRow(row, jobs);
}

export function isForLater(job: NewJob): boolean {
  return Boolean(job.delayMs || job.runAt);
}

/** The arguments of insert-jobs.sql, which are also the first ones of insert-flow-jobs.sql. */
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

/** Says for each job whether it is new. Of two in the batch with the same id and queue, only the first is. */
export function readInsertRow(row: InsertRow | undefined, jobs: NewJob[]): boolean[] {
  if (!row?.inserted) return jobs.map(() => true);
  const inserted = new Set(row.inserted);
  return jobs.map((job) => inserted.delete(job.id + job.queue));
}
