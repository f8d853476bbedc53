import type { Queryable } from "../db/database.ts";
import { routines } from "../gen/routines.ts";
import { type InsertRow, insertArguments, insertJobs, type NewJob, readInsertRow } from "./insert-jobs.ts";

/** Such a job cannot be claimed until flow control has looked at it, even if nothing is ahead of it. */
export function startsBlocked({ envelope }: NewJob): boolean {
  return envelope.orderingKey !== undefined || envelope.dependsOn !== undefined;
}

/** Whether a job uses flow control: it has a group, an ordering key or parents. */
export function hasFlow(job: NewJob): boolean {
  return job.envelope.group !== undefined || startsBlocked(job);
}

/**
 * As `insertJobs`, for jobs with or without flow control. It fails with parentGone if a new job's parent is not stored.
 */
export async function insertAnyJobs(database: Queryable, jobs: NewJob[]): Promise<boolean[]> {
  if (!jobs.some(hasFlow)) return insertJobs(database, jobs);
  const parentLists = jobs.some((job) => job.parents) ? JSON.stringify(jobs.map((job) => job.parents ?? [])) : null;
  const [row] = await database.call<InsertRow>(routines.insertFlowJobs, [...insertArguments(jobs), parentLists]);
  return readInsertRow(row, jobs);
}
