import { create, type DescService } from "@bufbuild/protobuf";
import { checkMs, checkString } from "../checks.ts";
import { type ErrorCode, LeasewireError } from "../errors.ts";
import {
  AwaitJobRequestSchema,
  BrokerService,
  type EnqueueRequest,
  type EnqueueResult,
  GetJobRequestSchema,
} from "../gen/leasewire/v1/broker_pb.ts";
import type { Job } from "../gen/leasewire/v1/job_pb.ts";
import { currentTracer } from "../tracer.ts";
import { Caller } from "../transport/caller.ts";
import { type ConnectionOptions, resolveConnection } from "../transport/connection.ts";
import { waitAsAsked } from "../transport/retry-after.ts";
import { Coalescer } from "./coalescer.ts";
import { JobFailedError, type JobInfo, toJobInfo } from "./job-info.ts";
import { type AnyJobs, type JobReference, type NewJob, toEnqueueRequest } from "./new-job.ts";
import { traceSends } from "./send-spans.ts";
import { createServiceClient, type ServiceClient } from "./service-client.ts";

export interface ClientOptions extends ConnectionOptions {
  /** How long a call may take, with all its tries. Default: 30 seconds. */
  timeoutMs?: number;
  /** How long a call keeps trying after no broker has answered. Default: until its timeout. */
  retryForMs?: number;
}

export interface Enqueued {
  id: string;
  queue: string;
  /** Nothing was stored, and `id` is that of the job which came first. */
  duplicate: boolean;
}

export interface AwaitOptions {
  /** Default: no limit. */
  timeoutMs?: number;
  signal?: AbortSignal;
}

/** Some jobs of a batch were refused. The others are stored. */
export class EnqueueBatchError extends LeasewireError {
  override readonly name: string = "EnqueueBatchError";
  /** One for each job, in order. */
  readonly results: (Enqueued | LeasewireError)[];

  constructor(results: (Enqueued | LeasewireError)[]) {
    const errors = results.filter((result) => result instanceof LeasewireError);
    const first = errors[0] as LeasewireError;
    const summary = `${errors.length} of ${results.length} jobs were refused, and the others stored`;
    super(first.code, `${summary}; job ${results.indexOf(first)}: ${first.message}`);
    this.results = results;
  }
}

export interface Client<Jobs = AnyJobs> {
  /** Resolves after the commit. Concurrent calls share requests, in order. A retry never stores a job twice. */
  enqueue(job: NewJob<Jobs>): Promise<Enqueued>;
  /** Stores up to 10,000 jobs in one commit. If some are refused, it stores the rest and throws `EnqueueBatchError`. */
  enqueueBatch(jobs: NewJob<Jobs>[]): Promise<Enqueued[]>;
  /** Throws a `not_found` error if there is no such job. */
  getJob(job: JobReference | { queue?: string; idempotencyKey: string }): Promise<JobInfo>;
  /** Waits until the job has succeeded, died or been cancelled. */
  awaitJob(job: JobReference, options?: AwaitOptions): Promise<JobInfo>;
  /** Waits for the job's result. Throws `JobFailedError` if the job dies or is cancelled. */
  awaitResult<Result = unknown>(job: JobReference, options?: AwaitOptions): Promise<Result>;
  /** A client for one of the services in "@leasewire/sdk/api", on the same connection. */
  service<Service extends DescService>(service: Service): ServiceClient<Service>;
  /** Waits for the enqueues that are under way, and closes the connection. */
  close(): Promise<void>;
}

export function createClient<Jobs = AnyJobs>(options: ClientOptions = {}): Client<Jobs> {
  const timeoutMs = checkMs("timeoutMs", options.timeoutMs ?? 30_000);
  const retryForMs = checkMs("retryForMs", options.retryForMs ?? Number.MAX_SAFE_INTEGER);
  const caller = new Caller(resolveConnection(options), retryForMs);
  const closing = new AbortController();
  const deadline = (): number => performance.now() + timeoutMs;
  const send = async (jobs: EnqueueRequest[], until: number): Promise<EnqueueResult[]> => {
    const request = { $typeName: "leasewire.v1.EnqueueBatchRequest", jobs } as const;
    return (await caller.call(BrokerService.method.enqueueBatch, request, { deadline: until })).results;
  };
  const coalescer = new Coalescer(send);

  const awaitJob: Client["awaitJob"] = async (job, { timeoutMs: waitMs, signal } = {}) => {
    const request = create(AwaitJobRequestSchema, toKey(job));
    const end = performance.now() + (waitMs === undefined ? Number.POSITIVE_INFINITY : checkMs("timeoutMs", waitMs));
    const stop = AbortSignal.any(signal ? [signal, closing.signal] : [closing.signal]);
    // A long wait is a row of shorter calls, so that it notices a broker that has silently gone.
    for (;;) {
      const until = Math.min(end, deadline());
      try {
        const response = await caller.call(BrokerService.method.awaitJob, request, {
          deadline: until,
          isLong: true,
          signal: stop,
        });
        return toJobInfo(response.job as Job);
      } catch (error) {
        if (await waitAsAsked(error, end, stop)) continue;
        if (error instanceof LeasewireError && error.code === "unavailable" && until < end) {
          // The outage may have begun just before this call's time was up. A plain read gives it the whole time.
          const read = create(GetJobRequestSchema, toKey(job));
          await caller.call(BrokerService.method.getJob, read, { deadline: Math.min(end, deadline()), signal: stop });
          continue;
        }
        if (!(error instanceof LeasewireError && error.code === "deadline_exceeded")) throw error;
        if (until === end)
          throw new LeasewireError("deadline_exceeded", `job ${request.id} did not finish within ${waitMs} ms`);
      }
    }
  };

  return {
    async enqueue(job) {
      const request = toEnqueueRequest(job as NewJob);
      const tracer = currentTracer();
      const answer = tracer
        ? (await traceSends(tracer, [request], async () => [await coalescer.add(request, deadline())]))[0]
        : await coalescer.add(request, deadline());
      const result = toEnqueued(job as NewJob, request, answer as EnqueueResult);
      if (result instanceof LeasewireError) throw result;
      return result;
    },
    async enqueueBatch(jobs) {
      const requests = (jobs as NewJob[]).map(toEnqueueRequest);
      const tracer = currentTracer();
      const sendAll = (): Promise<EnqueueResult[]> => send(requests, deadline());
      const results = (await (tracer ? traceSends(tracer, requests, sendAll) : sendAll())).map((result, index) =>
        toEnqueued(jobs[index] as NewJob, requests[index] as EnqueueRequest, result),
      );
      if (results.some((result) => result instanceof LeasewireError)) throw new EnqueueBatchError(results);
      return results as Enqueued[];
    },
    async getJob(job) {
      const request = create(GetJobRequestSchema, toKey(job));
      return toJobInfo((await caller.call(BrokerService.method.getJob, request, { deadline: deadline() })).job as Job);
    },
    awaitJob,
    async awaitResult<Result>(job: JobReference, awaitOptions?: AwaitOptions) {
      const finished = await awaitJob(job, awaitOptions);
      if (finished.state !== "succeeded") throw new JobFailedError(finished);
      return finished.result as Result;
    },
    service: (service) => createServiceClient(service, caller, timeoutMs),
    async close() {
      await coalescer.flush();
      closing.abort(new LeasewireError("canceled", "the client is closed"));
      caller.close();
    },
  };
}

function toKey(job: string | { id?: string; queue?: string; idempotencyKey?: string }): Record<string, string> {
  const { id, queue, idempotencyKey } = typeof job === "string" ? { id: job, queue: "", idempotencyKey: "" } : job;
  return {
    id: checkString("id", id),
    queue: checkString("queue", queue),
    idempotencyKey: checkString("idempotencyKey", idempotencyKey),
  };
}

function toEnqueued(job: NewJob, request: EnqueueRequest, result: EnqueueResult): Enqueued | LeasewireError {
  if (result.error) return new LeasewireError(result.error.code as ErrorCode, result.error.message);
  // Nobody else has an id that was made here, so such a duplicate is this call's own first try.
  const isOwnRetry = !job.id && result.id === request.id;
  return { id: result.id, queue: request.queue || "default", duplicate: result.duplicate && !isOwnRetry };
}
