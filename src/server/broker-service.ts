import type { ServiceImpl } from "@connectrpc/connect";
import { BrokerError } from "../base/errors.ts";
import type { Limits } from "../base/limits.ts";
import { explainWait } from "../flow/waiting.ts";
import type { BrokerService, EnqueueResult } from "../gen/leasewire/v1/broker_pb.ts";
import type { Awaiter } from "../jobs/awaiter.ts";
import type { Enqueuer } from "../jobs/enqueuer.ts";
import { lookUpJob } from "../jobs/job-lookup.ts";
import { toJobMessage } from "../jobs/job-message.ts";
import type { Leasing } from "../leasing/leasing.ts";
import type { Queryable } from "../store/database.ts";
import type { Enqueued } from "../store/jobs/jobs-insert-keyed.ts";
import { callDeadline, peerKey } from "./call-context.ts";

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
    async enqueue(request) {
      const [result] = await enqueuer.enqueue([request]);
      if (result instanceof BrokerError) throw result;
      return result as Enqueued;
    },
    async enqueueBatch({ jobs }) {
      return { results: (await enqueuer.enqueue(jobs)).map(toEnqueueResult) };
    },
    async getJob(request) {
      const job = await lookUpJob(database, request, limits);
      return { job: { ...toJobMessage(job, limits), waiting: await explainWait(database, job) } };
    },
    async awaitJob(request, context) {
      const job = await callDeadline(context, defaultAwaitMs, (signal) => awaiter.wait(request, signal));
      return { job: toJobMessage(job, limits) };
    },
    lease(requests, { signal, values }) {
      const { address, hangUp } = values.get(peerKey);
      return leasing.openStream({ requests, signal, address: address(), hangUp });
    },
    async pull(request, { signal, values }) {
      return { jobs: await leasing.pull(request, values.get(peerKey).address(), signal) };
    },
    heartbeat({ renewals }) {
      return leasing.renew(renewals);
    },
    async settle({ outcomes }) {
      return { receipts: await leasing.settle(outcomes) };
    },
  };
}

function toEnqueueResult(result: Enqueued | BrokerError): EnqueueResult {
  const $typeName = "leasewire.v1.EnqueueResult";
  if (!(result instanceof BrokerError)) return { $typeName, id: result.id, duplicate: result.duplicate };
  const error = { $typeName: "leasewire.v1.EnqueueError", code: result.code, message: result.message } as const;
  return { $typeName, id: "", duplicate: false, error };
}
