// Jobs by their ids, for a key that is limited to some queues. A job elsewhere gets the answer of one that does not
// exist, and cannot hide one of the same id within them.
import { checkUuid } from "../base/checks.ts";
import { defaultQueue } from "../model/queue-name.ts";
import type { QueueScope } from "../model/queue-scope.ts";
import type { Queryable } from "../store/db/database.ts";
import { findJobsById } from "../store/jobs/search-jobs.ts";
import { readQueueNames } from "../store/queues/read-queues.ts";
import { ambiguousJob, type JobReference, noSuchJob } from "./job-lookup.ts";

/** Returns the reference with a queue that the scope has. */
export async function confineReference(
  database: Queryable,
  reference: JobReference,
  scope: QueueScope,
): Promise<JobReference> {
  if (!scope.isLimited) return reference;
  if (reference.queue || reference.idempotencyKey) {
    return { ...reference, queue: scope.require(reference.queue || defaultQueue) };
  }
  // The look-up itself refuses this.
  if (reference.id === "") return reference;
  const id = checkUuid("id", reference.id);
  const queues = scope.within(await readQueueNames(database));
  const [job, other] = await findJobsById(database, { queues, state: "any", filter: {} }, [id]);
  if (!job) throw noSuchJob(id);
  if (other) throw ambiguousJob(job, other);
  return { ...reference, queue: job.queue };
}
