// Runs a handler with no broker. The job and the outcome are made by the same code as in a worker.
import { checkInteger, checkString, checkStringMap } from "./checks.ts";
import { newJobId } from "./client/job-id.ts";
import { type Content, fromContent, jsonOf, ownContent, type RawJson, toContent } from "./content.ts";
import { invalidArgument, LeasewireError, messageOf } from "./errors.ts";
import { type AbortReason, JobAbortedError, type Reporter, RunningJob } from "./worker/job.ts";
import { outcomeOfError, outcomeOfResult } from "./worker/outcomes.ts";
import type { DeliveredJob, JobOutcome } from "./worker/thread-messages.ts";
import type { Handler } from "./worker/worker.ts";

/** The job that a handler gets. Payloads, checkpoints and results pass through JSON, as they do in a broker. */
export interface TestJob<Payload = unknown> {
  payload?: Payload | RawJson;
  /** Default: a new one. */
  id?: string;
  /** Default: "default". */
  queue?: string;
  type?: string;
  metadata?: Record<string, string>;
  traceContext?: Record<string, string>;
  /** Default: 1. */
  attempt?: number;
  /** Default: 5. */
  maxAttempts?: number;
  group?: string;
  orderingKey?: string;
  parents?: { id?: string; queue?: string; type?: string; result?: unknown; resultOmitted?: boolean }[];
  /** What an earlier attempt saved. */
  checkpoint?: unknown;
  /** Aborting it cancels the job. For another reason, abort it with a `JobAbortedError`. */
  signal?: AbortSignal;
}

/** What the handler did. The fields of the other outcomes are undefined. */
export interface HandlerRun {
  /** After "aborted", a worker ignores how the handler ended. */
  outcome: "ack" | "nack" | "snooze" | "aborted";
  /** Of an ack: as a producer would read it. */
  result?: unknown;
  resultJson?: string;
  /** Of a nack: the text that the job would keep. */
  error?: string;
  permanent?: boolean;
  retryAfterMs?: number;
  /** Of a snooze. */
  delayMs?: number;
  /** Of an aborted job. */
  reason?: AbortReason;
  /** What the handler threw, if it did. */
  thrown?: unknown;
  /** The latest. */
  progress: { fraction: number; message: string } | undefined;
  logs: string[];
  /** What the next attempt would get. */
  checkpoint: unknown;
}

type Ending = Omit<HandlerRun, "progress" | "logs" | "checkpoint">;

/** Runs one attempt, and resolves when the handler ends, also if it throws. A broker's size limits do not apply. */
export async function runHandler<Payload>(
  handler: Handler<Payload>,
  testJob: TestJob<NoInfer<Payload>> = {},
): Promise<HandlerRun> {
  const delivered = toDeliveredJob(testJob);
  const logs: string[] = [];
  let progress: HandlerRun["progress"];
  let checkpoint = delivered[9];
  const reporter: Reporter = {
    report(_, report) {
      if (job.signal.aborted) return;
      progress = report.progress ?? progress;
      logs.push(...(report.lines ?? []));
    },
    async save(_, content) {
      if (job.signal.aborted) throw new LeasewireError("aborted", "the job's lease has ended");
      checkpoint = checkJson("the checkpoint", content);
    },
  };
  const job: RunningJob = new RunningJob(delivered, reporter);

  const { signal } = testJob;
  const abort = (): void => job.abort(signal?.reason instanceof JobAbortedError ? signal.reason.reason : "cancelled");
  signal?.addEventListener("abort", abort);
  const running = new Promise((resolve) => resolve((handler as Handler)(job)));
  // A worker starts no job that is aborted already, so a handler may count on hearing the event.
  if (signal?.aborted) abort();
  const ending = await running.then(
    (value) => toEnding(outcomeOfResult(value)),
    (thrown: unknown) => ({ ...toEnding(outcomeOfError(thrown)), thrown }),
  );
  signal?.removeEventListener("abort", abort);

  const reports = { progress, logs, checkpoint: fromContent(checkpoint) };
  if (!job.signal.aborted) return { ...ending, ...reports };
  return {
    outcome: "aborted",
    reason: (job.signal.reason as JobAbortedError).reason,
    thrown: ending.thrown,
    ...reports,
  };
}

function toDeliveredJob(job: TestJob): DeliveredJob {
  const contentOf = (name: string, value: unknown): Content => checkJson(name, ownContent(toContent(name, value)));
  return [
    0,
    job.id ?? newJobId(),
    job.queue ?? "default",
    checkString("type", job.type),
    contentOf("payload", job.payload),
    checkInteger("attempt", job.attempt ?? 1, 1),
    checkInteger("maxAttempts", job.maxAttempts ?? 5, 1),
    { ...checkStringMap("traceContext", job.traceContext) },
    { ...checkStringMap("metadata", job.metadata) },
    contentOf("checkpoint", job.checkpoint),
    job.group,
    job.orderingKey,
    job.parents?.map(({ id = newJobId(), queue = "default", type = "", result, resultOmitted = false }) => ({
      id,
      queue,
      type,
      result: contentOf("a parent's result", result),
      resultOmitted,
    })),
  ];
}

function toEnding(outcome: JobOutcome): Ending {
  if (outcome.kind === "release") return { outcome: "snooze", delayMs: outcome.delayMs };
  if (outcome.kind === "nack") {
    return { outcome: "nack", error: outcome.error, permanent: outcome.permanent, retryAfterMs: outcome.retryAfterMs };
  }
  try {
    const content = checkJson("the result", ownContent(outcome.result));
    return { outcome: "ack", result: fromContent(content), resultJson: jsonOf(content) };
  } catch (error) {
    return { outcome: "nack", error: messageOf(error), permanent: true };
  }
}

/** A broker refuses the text of a `rawJson` that does not parse. */
function checkJson(name: string, content: Content): Content {
  try {
    fromContent(content);
  } catch (error) {
    throw invalidArgument(`${name} is not JSON: ${messageOf(error)}`);
  }
  return content;
}
