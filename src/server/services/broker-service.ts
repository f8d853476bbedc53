import type { ServiceImpl } from "@connectrpc/connect";
import { BrokerError } from "../../base/errors.ts";
import type { Limits } from "../../base/limits.ts";
import type { Enqueuer } from "../../enqueue/enqueuer.ts";
import { explainWait } from "../../flow/waiting.ts";
import type { BrokerService, EnqueueResult } from "../../gen/leasewire/v1/broker_pb.ts";
import type { Awaiter } from "../../jobs/awaiter.ts";
import { lookUpJob } from "../../jobs/job-lookup.ts";
import { confineReference } from "../../jobs/job-scope.ts";
import type { Leasing } from "../../leasing/leasing.ts";
import { requireWorkerQueues } from "../../leasing/parts.ts";
import { toJobMessage } from "../../model/job-message.ts";
import type { Queryable } from "../../store/db/database.ts";
import type { Enqueued } from "../../store/enqueue/insert-keyed-jobs.ts";
import { callDeadline, callOf, scopeOf } from "../calls/call-context.ts";
import { applyTraceHeaders } from "./trace-headers.ts";

export interface BrokerServiceParts {
  database: Queryable;
  enqueuer: Enqueuer;
  awaiter: Awaiter;
  leasing: Leasing;
  limits: Limits;
}

const defaultAwaitMs = 3_600_000;

export function createBrokerService(parts: BrokerServiceParts): ServiceImpl<typeof BrokerService> {
  const { database, enqueuer, awaiter, leasing, limits } = parts;
  return {
    async enqueue(request, context) {
      const [result] = await enqueuer.enqueue(applyTraceHeaders([request], context.requestHeader), scopeOf(context));
      if (result instanceof BrokerError) throw result;
      return result as Enqueued;
    },
    async enqueueBatch({ jobs }, context) {
      const results = await enqueuer.enqueue(applyTraceHeaders(jobs, context.requestHeader), scopeOf(context));
      return { results: results.map(toEnqueueResult) };
    },
    async getJob(request, context) {
      const reference = await confineReference(database, request, scopeOf(context));
      const job = await lookUpJob(database, reference, limits);
      return { job: { ...toJobMessage(job, limits), waiting: await explainWait(database, job, scopeOf(context)) } };
    },
    async awaitJob(request, context) {
      const reference = await confineReference(database, request, scopeOf(context));
      const job = await callDeadline(context, defaultAwaitMs, (signal) => awaiter.wait(reference, signal));
      return { job: toJobMessage(job, limits) };
    },
    lease(requests, context) {
      const { peer, hangUp, caller } = callOf(context);
      return leasing.openStream({ requests, signal: context.signal, address: peer, hangUp, scope: caller.scope });
    },
    async pull(request, context) {
      requireWorkerQueues(request.queues, scopeOf(context));
      return { jobs: await leasing.pull(request, callOf(context).peer, context.signal) };
    },
    heartbeat({ renewals }, context) {
      return leasing.renew(renewals, scopeOf(context));
    },
    async settle({ outcomes }, context) {
      return { receipts: await leasing.settle(outcomes, scopeOf(context)) };
    },
  };
}

function toEnqueueResult(result: Enqueued | BrokerError): EnqueueResult {
  const $typeName = "leasewire.v1.EnqueueResult";
  if (!(result instanceof BrokerError)) return { $typeName, id: result.id, duplicate: result.duplicate };
  const error = { $typeName: "leasewire.v1.EnqueueError", code: result.code, message: result.message } as const;
  return { $typeName, id: "", duplicate: false, error };
}
