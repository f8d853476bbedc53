import { timestampFromDate } from "@bufbuild/protobuf/wkt";
import { checkInteger, checkString, checkStringMap, toDuration } from "../checks.ts";
import { type RawJson, toContent, toOneof } from "../content.ts";
import { invalidArgument } from "../errors.ts";
import type { EnqueueRequest } from "../gen/leasewire/v1/broker_pb.ts";
import type { RetryPolicy } from "../gen/leasewire/v1/job_pb.ts";
import { newJobId } from "./job-id.ts";

/** A job's id, or what `enqueue` returned. */
export type JobReference = string | { id: string; queue?: string };

/** What is left out takes the queue's value. Each wait is 0.8 to 1.2 times the nominal one. */
export interface RetryOptions {
  /** Attempts in all, the first included. Default: 5. */
  maxAttempts?: number;
  /** The wait after the first failure. Default: 1 second. */
  initialBackoffMs?: number;
  /** No wait is longer. Default: 1 hour. */
  maxBackoffMs?: number;
  /** Each wait is this many times the one before. Default: 2. */
  multiplier?: number;
}

export interface JobOptions {
  /** Created on first use. Default: "default". */
  queue?: string;
  metadata?: Record<string, string>;
  /** Higher first. Default: 0. */
  priority?: number;
  /** Start no sooner than this from now, by the database's clock. Not together with `runAt`. */
  delayMs?: number;
  /** Start no sooner than this. */
  runAt?: Date;
  retry?: RetryOptions;
  /** How soon the job runs again if its worker dies. At least 1000. Default: the queue's, 30 seconds. */
  leaseDurationMs?: number;
  /** Caps one attempt. 0 means no cap. Default: the queue's, no cap. */
  timeoutMs?: number;
  /** A UUID. Default: `newJobId()`. */
  id?: string;
  /** For 24 hours, a repeat in the same queue gives the first job's id. */
  idempotencyKey?: string;
  /** While the first job is unfinished, a repeat in the same queue gives its id. */
  uniqueKey?: string;
  /** Gets a signed POST when the job has succeeded, died or been cancelled. */
  webhookUrl?: string;
  /** W3C `traceparent` and `tracestate`. Default: those of the span that the SDK makes, if the program traces. */
  traceContext?: Record<string, string>;
  /** A tenant, say. A queue can limit how many jobs of each group run, and have its groups take turns. */
  group?: string;
  /** The jobs of a queue that have the same key run one at a time, in the order of their enqueues. */
  orderingKey?: string;
  /** It is blocked until these jobs have succeeded. Each must be stored already, or be in the same batch. */
  dependsOn?: readonly JobReference[];
}

/** Maps each job type to its payload. Share one such type between producers and workers. */
export type AnyJobs = Record<string, unknown>;

type PayloadField<Payload> = undefined extends Payload
  ? { payload?: Payload | RawJson }
  : { payload: Payload | RawJson };

/** A job to enqueue. Its payload is a value for JSON.stringify, a Uint8Array, or `rawJson(text)`. */
export type NewJob<Jobs = AnyJobs> = JobOptions &
  (string extends keyof Jobs
    ? { type?: string; payload?: unknown }
    : { [Type in keyof Jobs & string]: { type: Type } & PayloadField<Jobs[Type]> }[keyof Jobs & string]);

/** Every request gets an id here, so the broker knows a retried one. */
export function toEnqueueRequest(job: NewJob): EnqueueRequest {
  return {
    $typeName: "leasewire.v1.EnqueueRequest",
    id: checkString("id", job.id) || newJobId(),
    queue: checkString("queue", job.queue),
    type: checkString("type", job.type),
    body: toOneof("payloadJson", "payloadBytes", toContent("payload", job.payload)),
    metadata: checkStringMap("metadata", job.metadata),
    priority: checkInteger("priority", job.priority ?? 0),
    start: toStart(job),
    retry: job.retry && toRetryPolicy(job.retry),
    leaseDuration: toDuration("leaseDurationMs", job.leaseDurationMs),
    timeout: toDuration("timeoutMs", job.timeoutMs),
    idempotencyKey: checkString("idempotencyKey", job.idempotencyKey),
    uniqueKey: checkString("uniqueKey", job.uniqueKey),
    traceContext: checkStringMap("traceContext", job.traceContext),
    webhookUrl: checkString("webhookUrl", job.webhookUrl),
    group: checkString("group", job.group),
    orderingKey: checkString("orderingKey", job.orderingKey),
    dependsOn: job.dependsOn === undefined ? [] : toParentIds(job.dependsOn),
  };
}

function toParentIds(parents: readonly JobReference[]): string[] {
  if (!Array.isArray(parents)) throw invalidArgument("dependsOn must be an array");
  return Array.from(parents, (parent, index) => {
    const id = typeof parent === "string" ? parent : parent?.id;
    if (!id) throw invalidArgument(`dependsOn[${index}] must be a job's id, or what an awaited enqueue returned`);
    return checkString(`dependsOn[${index}]`, id);
  });
}

function toStart({ delayMs, runAt }: JobOptions): EnqueueRequest["start"] {
  const delay = toDuration("delayMs", delayMs);
  if (runAt === undefined) return delay ? { case: "delay", value: delay } : { case: undefined };
  if (delay) throw invalidArgument("set delayMs or runAt, not both");
  if (!(runAt instanceof Date) || Number.isNaN(runAt.getTime())) throw invalidArgument("runAt must be a valid Date");
  return { case: "runAt", value: timestampFromDate(runAt) };
}

function toRetryPolicy({ maxAttempts, initialBackoffMs, maxBackoffMs, multiplier }: RetryOptions): RetryPolicy {
  if (multiplier !== undefined && typeof multiplier !== "number")
    throw invalidArgument("retry.multiplier must be a number");
  return {
    $typeName: "leasewire.v1.RetryPolicy",
    maxAttempts: maxAttempts === undefined ? undefined : checkInteger("retry.maxAttempts", maxAttempts, 1),
    initialBackoff: toDuration("retry.initialBackoffMs", initialBackoffMs),
    maxBackoff: toDuration("retry.maxBackoffMs", maxBackoffMs),
    multiplier,
  };
}
