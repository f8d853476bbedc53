import type { ServiceImpl } from "@connectrpc/connect";
import type { Limits } from "../base/limits.ts";
import { listRelatives } from "../flow/relatives.ts";
import type { JobService } from "../gen/leasewire/v1/job_service_pb.ts";
import type { JobActions } from "../jobs/job-actions.ts";
import { listDeadGroups, listJobs } from "../jobs/job-search.ts";
import type { Queryable } from "../store/database.ts";

export function createJobService(
  database: Queryable,
  actions: JobActions,
  limits: Limits,
): ServiceImpl<typeof JobService> {
  return {
    listJobs: (request) => listJobs(database, request, limits),
    groupDeadJobs: ({ filter }) => listDeadGroups(database, filter, limits),
    listRelatives: (request) => listRelatives(database, request, limits),
    cancelJobs: (request) => actions.run("cancelled", request),
    runJobsNow: (request) => actions.run("hurried", request),
    retryJobs: (request) => actions.run("redriven", request),
    deleteJobs: (request) => actions.run("deleted", request),
  };
}
