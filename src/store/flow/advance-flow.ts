import type { Queryable } from "../db/database.ts";
import { routines } from "../gen/routines.ts";
import type { JobKey } from "../rows/job-row.ts";
import type { ObservedJob } from "../rows/job-trace.ts";

export interface Advanced {
  /** Queues in which a job was let go, or a slot has come back. */
  readyQueues: string[];
  /** The children of cancelled and deleted jobs. */
  cancelled: (JobKey & ObservedJob)[];
  /** Whether notices are left: it took a full page, or it made new ones. */
  hasMore: boolean;
}

/** Works off a page of notices, and lets go of the jobs that no longer need to wait for a key or for parents. */
export async function advanceFlow(database: Pick<Queryable, "call">): Promise<Advanced> {
  return (await database.call<Advanced>(routines.advanceFlow, []))[0] as Advanced;
}
