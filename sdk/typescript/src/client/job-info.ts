import { type Timestamp, timestampDate } from "@bufbuild/protobuf/wkt";
import { fromContent, jsonOf, ownContent } from "../content.ts";
import { LeasewireError } from "../errors.ts";
import { FailureCause, type Job, JobState, WaitKind } from "../gen/leasewire/v1/job_pb.ts";

const states = {
  [JobState.SCHEDULED]: "scheduled",
  [JobState.BLOCKED]: "blocked",
  [JobState.READY]: "ready",
  [JobState.RUNNING]: "running",
  [JobState.RETRYING]: "retrying",
  [JobState.SUCCEEDED]: "succeeded",
  [JobState.DEAD]: "dead",
  [JobState.CANCELLED]: "cancelled",
} as const;

const causes = {
  [FailureCause.NACKED]: "nacked",
  [FailureCause.EXPIRED]: "expired",
  [FailureCause.TIMED_OUT]: "timed_out",
  [FailureCause.UNDELIVERABLE]: "undeliverable",
} as const;

const waitKinds = {
  [WaitKind.TIME]: "time",
  [WaitKind.PARENT]: "parent",
  [WaitKind.ORDERING_KEY]: "ordering_key",
  [WaitKind.PAUSED]: "paused",
  [WaitKind.NO_WORKERS]: "no_workers",
  [WaitKind.CONCURRENCY_LIMIT]: "concurrency_limit",
  [WaitKind.GROUP_LIMIT]: "group_limit",
  [WaitKind.RATE_LIMIT]: "rate_limit",
  [WaitKind.TURN]: "turn",
} as const;

/** "unknown" stands for a value from a broker that is newer than this SDK. */
type NameIn<Table> = Table[keyof Table] | "unknown";

export interface FailedAttemptInfo {
  attempt: number;
  workerId: string;
  startedAt: Date;
  failedAt: Date;
  cause: NameIn<typeof causes>;
  error: string;
  /** Not set if this failure killed the job. */
  retryAt: Date | undefined;
}

/** One thing that keeps a job from starting. */
export interface WaitReasonInfo {
  kind: NameIn<typeof waitKinds>;
  message: string;
  /** Up to 10 parents that have not succeeded, or the job that has the key. A deleted one has no state. */
  blockers: { id: string; queue: string; state: NameIn<typeof states> | undefined }[];
}

/** A job as the broker has it stored. */
export interface JobInfo {
  id: string;
  queue: string;
  type: string;
  state: NameIn<typeof states>;
  /** How many attempts have started. */
  attempt: number;
  maxAttempts: number;
  priority: number;
  metadata: Record<string, string>;
  /** Parsed JSON, or a Uint8Array. */
  payload: unknown;
  /** The exact text of a JSON payload. */
  payloadJson: string | undefined;
  result: unknown;
  resultJson: string | undefined;
  lastError: string | undefined;
  createdAt: Date;
  /** The earliest start of the latest or the next attempt. */
  runAt: Date;
  startedAt: Date | undefined;
  finishedAt: Date | undefined;
  /** The latest 50, oldest first. */
  failedAttempts: FailedAttemptInfo[];
  /** The worker that runs the job, or that acked it. */
  workerId: string | undefined;
  progress: { fraction: number; message: string } | undefined;
  /** The latest 200 lines, oldest first. */
  logs: { attempt: number; loggedAt: Date; text: string }[];
  group: string | undefined;
  orderingKey: string | undefined;
  /** Set if its trace was sampled. */
  traceId: string | undefined;
  /** The ids of its parents. */
  dependsOn: string[];
  /** Why it has not started. Empty unless it waits. */
  waiting: WaitReasonInfo[];
}

/** An awaited job died or was cancelled. */
export class JobFailedError extends LeasewireError {
  override readonly name: string = "JobFailedError";
  readonly job: JobInfo;

  constructor(job: JobInfo) {
    super("aborted", `job ${job.id} is ${job.state}${job.lastError ? `: ${job.lastError}` : ""}`);
    this.job = job;
  }
}

function nameIn<Table extends Record<number, string>>(table: Table, value: number): NameIn<Table> {
  return (table[value] ?? "unknown") as NameIn<Table>;
}

function toDate(timestamp: Timestamp | undefined): Date | undefined {
  return timestamp && timestampDate(timestamp);
}

export function toJobInfo(job: Job): JobInfo {
  return {
    id: job.id,
    queue: job.queue,
    type: job.type,
    state: nameIn(states, job.state),
    attempt: job.attempt,
    maxAttempts: job.maxAttempts,
    priority: job.priority,
    metadata: job.metadata,
    payload: fromContent(ownContent(job.payload.value)),
    payloadJson: jsonOf(job.payload.value),
    result: fromContent(ownContent(job.result.value)),
    resultJson: jsonOf(job.result.value),
    lastError: job.failedAttempts.length > 0 ? job.lastError : undefined,
    createdAt: toDate(job.createdAt) as Date,
    runAt: toDate(job.runAt) as Date,
    startedAt: toDate(job.startedAt),
    finishedAt: toDate(job.finishedAt),
    failedAttempts: job.failedAttempts.map((failed) => ({
      attempt: failed.attempt,
      workerId: failed.workerId,
      startedAt: toDate(failed.startedAt) as Date,
      failedAt: toDate(failed.failedAt) as Date,
      cause: nameIn(causes, failed.cause),
      error: failed.error,
      retryAt: toDate(failed.retryAt),
    })),
    workerId: job.workerId || undefined,
    progress: job.progress && { fraction: job.progress.fraction, message: job.progress.message },
    logs: job.logs.map(({ attempt, loggedAt, text }) => ({ attempt, loggedAt: toDate(loggedAt) as Date, text })),
    group: job.group || undefined,
    orderingKey: job.orderingKey || undefined,
    traceId: job.traceId || undefined,
    dependsOn: job.dependsOn,
    waiting: job.waiting.map(({ kind, message, blockers }) => ({
      kind: nameIn(waitKinds, kind),
      message,
      blockers: blockers.map(({ id, queue, state }) => ({
        id,
        queue,
        state: state ? nameIn(states, state) : undefined,
      })),
    })),
  };
}
