// A stored job as the API shows it. Nonces are left out, so that no reader can build a lease token.
import { create, toBinary } from "@bufbuild/protobuf";
import type { Duration } from "@bufbuild/protobuf/wkt";
import { msToDuration } from "../base/duration.ts";
import { jobFrameBytes, type Limits, maxDurationMs } from "../base/limits.ts";
import { fitting, responseFrameBytes } from "../base/paging.ts";
import { toTimestamp } from "../base/timestamp.ts";
import { sampledTraceId } from "../base/traceparent.ts";
import {
  FailedAttemptSchema,
  FailureCause,
  type Job,
  JobSchema,
  JobState,
  LogLineSchema,
  RetryPolicySchema,
} from "../gen/leasewire/v1/job_pb.ts";
import type { StoredJob } from "../store/jobs/read-jobs.ts";
import { toContentOneof } from "./content.ts";

export const jobStates = {
  scheduled: JobState.SCHEDULED,
  blocked: JobState.BLOCKED,
  ready: JobState.READY,
  running: JobState.RUNNING,
  retrying: JobState.RETRYING,
  succeeded: JobState.SUCCEEDED,
  dead: JobState.DEAD,
  cancelled: JobState.CANCELLED,
} as const;

const causes = {
  nacked: FailureCause.NACKED,
  expired: FailureCause.EXPIRED,
  timedOut: FailureCause.TIMED_OUT,
  undeliverable: FailureCause.UNDELIVERABLE,
} as const;

export function isFinished({ state }: StoredJob): boolean {
  return state === "succeeded" || state === "dead" || state === "cancelled";
}

/** A plain pg-boss producer can store data that looks like an envelope, with anything where a number belongs. */
function toNumber(value: unknown): number | undefined {
  return typeof value === "number" && value >= 0 && value <= maxDurationMs ? value : undefined;
}

function toDuration(value: unknown): Duration | undefined {
  const ms = toNumber(value);
  return ms === undefined ? undefined : msToDuration(ms);
}

export function toJobMessage(job: StoredJob, limits: Limits): Job {
  const { envelope, run } = job;
  const { backoff, lease } = envelope;
  const [payload, result] = [toContentOneof("payload", envelope), toContentOneof("result", run.result)];
  // Only a plain pg-boss producer, or a broker with higher limits, can store this much.
  const contentBytes = Buffer.byteLength(payload.value ?? "") + Buffer.byteLength(result.value ?? "");
  const contentOmitted = contentBytes + jobFrameBytes(limits) >= limits.maxResponseBytes;
  return create(JobSchema, {
    ...toJobSummary(job),
    contentOmitted,
    ...(!contentOmitted && { payload, result }),
    retry:
      backoff &&
      create(RetryPolicySchema, {
        initialBackoff: toDuration(backoff.initialBackoffMs),
        maxBackoff: toDuration(backoff.maxBackoffMs),
        multiplier: toNumber(backoff.multiplier),
      }),
    leaseDuration: toDuration(lease?.leaseMs),
    timeout: toDuration(lease?.timeoutMs),
    failedAttempts: (run.failures ?? []).map((failure) =>
      create(FailedAttemptSchema, {
        attempt: failure.attempt,
        workerId: failure.worker,
        startedAt: toTimestamp(failure.startedAt),
        failedAt: toTimestamp(failure.failedAt),
        cause: causes[failure.cause],
        error: failure.error,
        retryAt: toTimestamp(failure.retryAt),
      }),
    ),
    logs: (run.logs ?? []).map(({ attempt, at, text }) =>
      create(LogLineSchema, { attempt, loggedAt: toTimestamp(at), text }),
    ),
  });
}

/** The jobs as a list shows them, from the first up to as many as fit in one response. */
export function toJobSummaries(jobs: StoredJob[], { maxResponseBytes }: Limits): Job[] {
  const sized = (job: StoredJob): { summary: Job; bytes: number } => {
    const summary = toJobSummary(job);
    return { summary, bytes: toBinary(JobSchema, summary).length };
  };
  const all = jobs.map((job) => {
    const whole = sized(job);
    // Plain pg-boss can write a job whose summary alone is too large for a response. It is listed without its envelope
    // and run record, since no client could otherwise get past its page.
    return whole.bytes + responseFrameBytes < maxResponseBytes ? whole : sized({ ...job, envelope: { v: 1 }, run: {} });
  });
  return fitting(all, ({ bytes }) => bytes, maxResponseBytes).map(({ summary }) => summary);
}

export function toJobSummary(job: StoredJob): Job {
  const { envelope, run } = job;
  return create(JobSchema, {
    id: job.id,
    queue: job.queue,
    type: envelope.type,
    state: jobStates[job.state],
    attempt: job.attempt,
    maxAttempts: job.maxAttempts,
    priority: job.priority,
    metadata: envelope.metadata,
    contentOmitted: true,
    lastError: run.failures?.at(-1)?.error,
    createdAt: toTimestamp(job.createdAt),
    runAt: toTimestamp(job.runAt),
    startedAt: toTimestamp(job.startedAt),
    finishedAt: toTimestamp(job.finishedAt),
    workerId: run.worker,
    leaseExpiresAt: toTimestamp(job.leaseExpiresAt),
    progress: run.progress,
    idempotencyKey: envelope.idempotencyKey,
    uniqueKey: envelope.uniqueKey,
    webhookUrl: envelope.webhookUrl,
    schedule: envelope.schedule,
    group: envelope.group,
    orderingKey: envelope.orderingKey,
    dependsOn: envelope.dependsOn,
    traceId: sampledTraceId(envelope.span || run.span || envelope.trace?.traceparent),
  });
}
