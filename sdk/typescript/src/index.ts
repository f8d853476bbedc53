export {
  type AwaitOptions,
  type Client,
  type ClientOptions,
  createClient,
  EnqueueBatchError,
  type Enqueued,
} from "./client/client.ts";
export { newJobId } from "./client/job-id.ts";
export { type FailedAttemptInfo, JobFailedError, type JobInfo, type WaitReasonInfo } from "./client/job-info.ts";
export type { JobOptions, JobReference, NewJob, RetryOptions } from "./client/new-job.ts";
export type { CallOptions, ServiceClient } from "./client/service-client.ts";
export { type RawJson, rawJson } from "./content.ts";
export { type ErrorCode, LeasewireError } from "./errors.ts";
export type { ConnectionOptions, TlsOptions } from "./transport/connection.ts";
export { type AbortReason, type Job, JobAbortedError, type Parent } from "./worker/job.ts";
export { PermanentError, RetryAfterError, Snooze } from "./worker/outcomes.ts";
export type { WorkerEvent } from "./worker/thread-messages.ts";
export { createWorker, type Handler, type Worker, type WorkerOptions } from "./worker/worker.ts";
