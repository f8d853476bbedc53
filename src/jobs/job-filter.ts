import { create } from "@bufbuild/protobuf";
import type { Timestamp } from "@bufbuild/protobuf/wkt";
import { z } from "zod";
import { checkCount, checkMap, checkRange, checkText } from "../base/checks.ts";
import { invalidArgument } from "../base/errors.ts";
import type { Limits } from "../base/limits.ts";
import { isStoredTime } from "../base/time-text.ts";
import { JobState } from "../gen/leasewire/v1/job_pb.ts";
import { type JobFilter, JobFilterSchema } from "../gen/leasewire/v1/job_service_pb.ts";
import { jobStates } from "../model/job-message.ts";
import { checkAnyQueueName } from "../model/queue-name.ts";
import type { QueueScope } from "../model/queue-scope.ts";
import type { Queryable } from "../store/db/database.ts";
import type { Search, StateFilter } from "../store/jobs/search-jobs.ts";
import { readQueueNames } from "../store/queues/read-queues.ts";
import { webhookQueue } from "../store/rows/webhook-job.ts";

/** A `JobCursor`, as it comes back in a page token. */
export const jobCursorShape = z.object({
  queue: z.string().regex(/^[\w./-]+$/),
  id: z.guid(),
  at: z.string().refine(isStoredTime),
});

/** `isById` is for jobs that are named by their ids, which may be webhook calls too. */
export async function checkJobFilter(
  database: Queryable,
  given: JobFilter | undefined,
  scope: QueueScope,
  limits: Limits,
  isById = false,
): Promise<Search> {
  const filter = given ?? create(JobFilterSchema);
  const text = (field: string, value: string | undefined, maxBytes = limits.maxNameBytes): string | undefined =>
    value === undefined ? undefined : checkText(`filter.${field}`, value, maxBytes);
  checkCount("filter.queues", filter.queues.length, 1000);
  const named = [...new Set(filter.queues)].map((name) =>
    scope.require(checkAnyQueueName("filter.queues", name, limits.maxNameBytes)),
  );
  return {
    state: stateOf(filter.state),
    filter: {
      type: text("type", filter.type),
      metadata: checkMap("filter.metadata", filter.metadata, limits.maxMetadataBytes),
      errorContains: text("error_contains", filter.errorContains || undefined, limits.maxErrorBytes),
      errorGroup: text("error_group", filter.errorGroup, 1024),
      createdAfter: toIso("filter.created_after", filter.createdAfter),
      createdBefore: toIso("filter.created_before", filter.createdBefore),
      worker: text("worker_id", filter.workerId || undefined),
      schedule: text("schedule", filter.schedule || undefined),
      group: text("group", filter.group || undefined),
      orderingKey: text("ordering_key", filter.orderingKey || undefined),
    },
    queues:
      named.length > 0
        ? named
        : scope.within(await readQueueNames(database)).filter((name) => isById || name !== webhookQueue),
  };
}

function stateOf(state: JobState): StateFilter {
  if (state === JobState.UNSPECIFIED) return "any";
  const [name] = Object.entries(jobStates).find(([, value]) => value === state) ?? [];
  if (!name) throw invalidArgument(`filter.state is ${state}, which is no state`);
  return name as StateFilter;
}

/** With microseconds, so that a job's own time is an exact bound. */
function toIso(field: string, time: Timestamp | undefined): string | undefined {
  if (!time) return undefined;
  const seconds = checkRange(`${field}.seconds`, Number(time.seconds), 0, 253_402_300_799);
  const micros = Math.floor(checkRange(`${field}.nanos`, time.nanos, 0, 999_999_999) / 1000);
  return `${new Date(seconds * 1000).toISOString().slice(0, 20)}${String(micros).padStart(6, "0")}Z`;
}
