import { checkText, checkUuid } from "../base/checks.ts";
import { BrokerError, invalidArgument } from "../base/errors.ts";
import type { Limits } from "../base/limits.ts";
import { quote } from "../base/text.ts";
import { checkAnyQueueName, defaultQueue } from "../model/queue-name.ts";
import type { Queryable } from "../store/db/database.ts";
import { readIdOfIdempotencyKey, readJob, type StoredJob } from "../store/jobs/read-jobs.ts";
import type { JobKey } from "../store/rows/job-row.ts";

/** As in a request: a field that is not set is empty. */
export interface JobReference {
  id: string;
  queue: string;
  idempotencyKey?: string;
}

export async function lookUpJob(database: Queryable, reference: JobReference, limits: Limits): Promise<StoredJob> {
  const queue = reference.queue === "" ? undefined : checkAnyQueueName("queue", reference.queue, limits.maxNameBytes);
  if (!reference.idempotencyKey) {
    if (reference.id === "") throw invalidArgument("id is required");
    return findById(database, checkUuid("id", reference.id), queue);
  }
  if (reference.id !== "") throw invalidArgument("set id or idempotency_key, not both");
  const key = checkText("idempotency_key", reference.idempotencyKey, limits.maxNameBytes);
  const id = await readIdOfIdempotencyKey(database, queue ?? defaultQueue, key);
  if (id === undefined) {
    throw new BrokerError(
      "not_found",
      `no job in queue "${queue ?? defaultQueue}" holds the idempotency key ${quote(key)}`,
    );
  }
  return findById(database, id, queue ?? defaultQueue);
}

async function findById(database: Queryable, id: string, queue: string | undefined): Promise<StoredJob> {
  const [job, other] = await readJob(database, id, queue);
  if (!job) throw noSuchJob(id, queue);
  if (other) throw ambiguousJob(job, other);
  return job;
}

export function noSuchJob(id: string, queue?: string): BrokerError {
  return new BrokerError("not_found", `there is no job ${id}${queue ? ` in queue "${queue}"` : ""}`);
}

export function ambiguousJob(job: JobKey, other: JobKey): BrokerError {
  return new BrokerError(
    "failed_precondition",
    `queues "${job.queue}" and "${other.queue}" each have a job ${job.id}; name the queue too`,
  );
}
