import { z } from "zod";
import { invalidArgument } from "../base/errors.ts";
import type { Limits } from "../base/limits.ts";
import { checkPageSize, fromPageToken, toPageToken } from "../base/paging.ts";
import type { Job } from "../gen/leasewire/v1/job_pb.ts";
import { type ListRelativesRequest, Relation } from "../gen/leasewire/v1/job_service_pb.ts";
import { jobCursorShape } from "../jobs/job-filter.ts";
import { lookUpJob } from "../jobs/job-lookup.ts";
import { confineReference } from "../jobs/job-scope.ts";
import { toJobSummaries } from "../model/job-message.ts";
import type { QueueScope } from "../model/queue-scope.ts";
import type { Queryable } from "../store/db/database.ts";
import { listChildKeys, listParentKeys } from "../store/flow/read-relatives.ts";
import { readJobSummaries } from "../store/jobs/read-jobs.ts";
import { readQueueNames } from "../store/queues/read-queues.ts";
import type { JobKey } from "../store/rows/job-row.ts";

const cursorShape = z.object({ queue: jobCursorShape.shape.queue, id: jobCursorShape.shape.id });

export async function listRelatives(
  database: Queryable,
  request: ListRelativesRequest,
  scope: QueueScope,
  limits: Limits,
): Promise<{ jobs: Job[]; nextPageToken?: string }> {
  const { relation } = request;
  if (relation !== Relation.PARENTS && relation !== Relation.CHILDREN)
    throw invalidArgument("relation must be PARENTS or CHILDREN");
  const size = checkPageSize(request.pageSize, 50, 500);
  const after = fromPageToken(request.pageToken, cursorShape);
  const job = await lookUpJob(database, await confineReference(database, request, scope), limits);
  let keys: JobKey[];
  if (relation === Relation.CHILDREN) {
    // The statement leaves the others out, since a page's token names its last job.
    const queues = scope.isLimited ? scope.within(await readQueueNames(database)) : undefined;
    keys = await listChildKeys(database, job, after, size + 1, queues);
  } else {
    const parents = (await listParentKeys(database, job)).filter(({ queue }) => scope.has(queue));
    keys = parents.slice(parents.findLastIndex(({ id, queue }) => id === after?.id && queue === after.queue) + 1);
  }
  const all = await readJobSummaries(database, keys.slice(0, size));
  const jobs = toJobSummaries(all, limits);
  const last = jobs.length < all.length ? jobs.at(-1) : keys.length > size ? keys[size - 1] : undefined;
  return { jobs, nextPageToken: last && toPageToken({ queue: last.queue, id: last.id }) };
}
