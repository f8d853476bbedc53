import type { ServiceImpl } from "@connectrpc/connect";
import type { JobActions } from "../../admin/job-actions.ts";
import type { Limits } from "../../base/limits.ts";
import { listRelatives } from "../../flow/relatives.ts";
import type { JobService } from "../../gen/leasewire/v1/job_service_pb.ts";
import { listDeadGroups, listJobs } from "../../jobs/job-search.ts";
import type { Queryable } from "../../store/db/database.ts";
import { scopeOf } from "../calls/call-context.ts";

export function createJobService(
  database: Queryable,
  actions: JobActions,
  limits: Limits,
): ServiceImpl<typeof JobService> {
  return {
    listJobs: (request, context) => listJobs(database, request, scopeOf(context), limits),
    groupDeadJobs: ({ filter }, context) => listDeadGroups(database, filter, scopeOf(context), limits),
    listRelatives: (request, context) => listRelatives(database, request, scopeOf(context), limits),
    cancelJobs: (request, context) => actions.run("cancelled", request, scopeOf(context)),
    runJobsNow: (request, context) => actions.run("hurried", request, scopeOf(context)),
    retryJobs: (request, context) => actions.run("redriven", request, scopeOf(context)),
    deleteJobs: (request, context) => actions.run("deleted", request, scopeOf(context)),
  };
}
