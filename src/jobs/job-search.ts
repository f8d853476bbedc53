import { create } from "@bufbuild/protobuf";
import type { Limits } from "../base/limits.ts";
import { checkPageSize, fromPageToken, toPageToken } from "../base/paging.ts";
import { toTimestamp } from "../base/timestamp.ts";
import { Accuracy } from "../gen/leasewire/v1/job_pb.ts";
import {
  type GroupDeadJobsResponse,
  GroupDeadJobsResponseSchema,
  type JobFilter,
  type ListJobsRequest,
  type ListJobsResponse,
  ListJobsResponseSchema,
} from "../gen/leasewire/v1/job_service_pb.ts";
import { toJobSummaries } from "../model/job-message.ts";
import type { QueueScope } from "../model/queue-scope.ts";
import type { Queryable } from "../store/db/database.ts";
import { readJobSummaries } from "../store/jobs/read-jobs.ts";
import { countMatches, groupDeadJobs, type JobCursor, type Search, scanJobs } from "../store/jobs/search-jobs.ts";
import { checkJobFilter, jobCursorShape } from "./job-filter.ts";

const maxScan = 5000;
const searchMs = 1000;
const maxCounted = 10_000;
const maxGrouped = 50_000;

/** Finds up to `count` matches after a cursor. `next` is where to go on, unless there are no more jobs to look at. */
export async function findMatches(
  database: Queryable,
  search: Search,
  after: JobCursor | undefined,
  count: number,
): Promise<{ matches: JobCursor[]; next: JobCursor | undefined }> {
  const deadline = performance.now() + searchMs;
  const matches: JobCursor[] = [];
  let next = after;
  // The scan grows while it finds too little. One more than is wanted shows whether there is a next page.
  for (let limit = count + 1; performance.now() < deadline; limit = Math.min(maxScan, 4 * limit)) {
    const candidates = await scanJobs(database, search, next, limit);
    for (const { isMatch, ...cursor } of candidates) {
      if (isMatch && matches.length === count) return { matches, next };
      if (isMatch) matches.push(cursor);
      next = cursor;
    }
    if (candidates.length < limit) return { matches, next: undefined };
    if (matches.length === count) break;
  }
  return { matches, next };
}

export async function listJobs(
  database: Queryable,
  request: ListJobsRequest,
  scope: QueueScope,
  limits: Limits,
): Promise<ListJobsResponse> {
  const pageSize = checkPageSize(request.pageSize, 50, 500);
  const after = fromPageToken(request.pageToken, jobCursorShape);
  const search = await checkJobFilter(database, request.filter, scope, limits);
  const [{ matches, next }, total] = await Promise.all([
    findMatches(database, search, after, pageSize),
    after ? undefined : countMatches(database, search, maxCounted),
  ]);
  const all = await readJobSummaries(database, matches);
  const jobs = toJobSummaries(all, limits);
  const last = jobs.at(-1);
  const end =
    jobs.length < all.length ? matches.find(({ id, queue }) => id === last?.id && queue === last.queue) : next;
  return create(ListJobsResponseSchema, {
    jobs,
    nextPageToken: end && toPageToken(end),
    total: total && { value: BigInt(total.count), accuracy: total.isExact ? Accuracy.EXACT : Accuracy.AT_LEAST },
  });
}

export async function listDeadGroups(
  database: Queryable,
  filter: JobFilter | undefined,
  scope: QueueScope,
  limits: Limits,
): Promise<GroupDeadJobsResponse> {
  const { groups, isExact } = await groupDeadJobs(
    database,
    await checkJobFilter(database, filter, scope, limits),
    maxGrouped,
  );
  return create(GroupDeadJobsResponseSchema, {
    groups: groups.map((group) => ({
      ...group,
      count: BigInt(group.count),
      lastDiedAt: toTimestamp(group.lastDiedAt),
    })),
    accuracy: isExact ? Accuracy.EXACT : Accuracy.AT_LEAST,
  });
}
