import type { Queryable } from "../db/database.ts";
import { routines } from "../gen/routines.ts";
import type { JobKey, JobState } from "../rows/job-row.ts";

/** A job that another waits for. `state` is null if it is gone. */
export interface Blocker extends JobKey {
  state: JobState | null;
}

/**
 * All that can keep a job from starting, apart from its time and a lack of workers. A limit is null unless it is
 * reached.
 */
export interface WaitCauses {
  isPaused: boolean;
  /** The first few of the parents that have not succeeded. Those that need an operator come first. */
  parents: Blocker[];
  parentCount: number;
  /** The job that is ahead for the ordering key. */
  keyHolder: Blocker | null;
  concurrencyLimit: number | null;
  groupLimit: number | null;
  rateStarts: number | null;
  nextStartAt: number | null;
}

/** Returns undefined if the job is gone. */
export async function readWaitCauses(database: Queryable, { queue, id }: JobKey): Promise<WaitCauses | undefined> {
  return (await database.call<WaitCauses>(routines.readWaitCauses, [queue, id]))[0];
}
