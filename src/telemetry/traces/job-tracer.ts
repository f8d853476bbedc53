// The broker's part of a job's trace:
//
//   enqueue ─┬─ wait
//            ├─ attempt ─┬─ (the worker's spans)
//            │           └─ ack, nack, expire, …
//            └─ cancel, retry, …
//
// No span stays open in a broker. The row keeps the enqueue's traceparent, and an attempt's span has an id that follows
// from its lease. So one broker can name it to the worker, and another can write it when the attempt ends.
import { hash } from "node:crypto";
import { createTraceState, type Span, type SpanContext, SpanKind, SpanStatusCode } from "@opentelemetry/api";
import { formatTraceparent, isSampled, parseTraceparent } from "../../base/traceparent.ts";
import type { Envelope, JobKey } from "../../store/rows/job-row.ts";
import type { ObservedJob } from "../../store/rows/job-trace.ts";
import type { SpanWriter } from "./span-writer.ts";

/** Each way that an attempt can end, and its `error.type` if it is a failure. */
const errorTypes = {
  ack: undefined,
  release: undefined,
  snooze: undefined,
  cancel: undefined,
  nack: "nacked",
  expire: "expired",
  timeout: "timed_out",
  reject: "undeliverable",
} as const;

export type Outcome = keyof typeof errorTypes;
export type Action = "cancel" | "retry" | "run_now" | "delete";

type Job = JobKey & { envelope: Envelope };

export class JobTracer {
  readonly #spans: SpanWriter;

  constructor(spans: SpanWriter) {
    this.#spans = spans;
  }

  /** Decides whether the job's trace is recorded, and notes that in its envelope. Pass a span to `endEnqueue`. */
  startEnqueue(job: Job): Span | undefined {
    const { envelope } = job;
    const parent = producerOf(envelope);
    const span = this.#startEnqueue(job, parent);
    envelope.span = span ? formatTraceparent(span.spanContext()) : "";
    // The empty `span` says as much, in a tenth of the room and at no cost to a delivery.
    if (!span && parent && !isSampled(parent) && Object.keys(envelope.trace ?? {}).length === 1)
      envelope.trace = undefined;
    return span;
  }

  /** An error gives only its code, since its text may quote the job. */
  endEnqueue(span: Span, result: { id: string; duplicate: boolean } | { code: string }): void {
    if ("code" in result) fail(span, result.code);
    else span.setAttributes({ "messaging.message.id": result.id, "leasewire.job.duplicate": result.duplicate });
    span.end();
  }

  /**
   * For a job that no tracing broker enqueued: the traceparent that its enqueue would have, if it is sampled. It
   * follows from the job's key, so every broker comes to the same at every attempt.
   */
  lateSpanOf(job: Job): string | undefined {
    // A span that never ends is never sent.
    const span = this.#startEnqueue(job, producerOf(job.envelope), lateIdsOf(job));
    return span && formatTraceparent(span.spanContext());
  }

  /** Writes that span, as a moment at the job's creation. */
  enqueuedEarlier(job: Job, createdAt: number): void {
    this.#startEnqueue(job, producerOf(job.envelope), lateIdsOf(job), createdAt)?.end(createdAt);
  }

  /** The trace context for the worker, whose spans are then children of the attempt's. */
  contextOfAttempt({ id, envelope }: Job, span: string, nonce: string): Record<string, string> | undefined {
    const enqueue = parseTraceparent(span);
    if (!enqueue) return undefined;
    return { ...envelope.trace, traceparent: formatTraceparent({ ...enqueue, spanId: attemptSpanId(id, nonce) }) };
  }

  /** Writes the wait, the attempt and the outcome. `state` is what the job has become, if it is not simply put back. */
  attemptEnded({ queue, id }: JobKey, { type, trace }: ObservedJob, outcome: Outcome, state?: string): void {
    const parent = parseTraceparent(trace?.span);
    if (!parent || !trace?.nonce) return;
    const { nonce, worker, dueAt, startedAt, now } = trace;
    const job = { queue, id, type };
    const counted = { "leasewire.job.attempt": trace.attempt };
    this.#spans
      .start("wait", job, { parent, startedAt: Math.min(dueAt, startedAt), attributes: counted })
      ?.end(startedAt);

    const attributes = { ...counted, "leasewire.worker.id": worker, "leasewire.outcome": outcome };
    const ids = { spanId: attemptSpanId(id, nonce) };
    const attempt = this.#spans.start("attempt", job, { parent, ids, startedAt, attributes });
    if (!attempt) return;
    const errorType = errorTypes[outcome];
    if (errorType) fail(attempt, errorType);
    attempt.end(now);

    const settled = {
      ...counted,
      "messaging.operation.type": "settle",
      ...(state && { "leasewire.job.state": state }),
    };
    this.#spans.start(outcome, job, { parent: attempt.spanContext(), startedAt: now, attributes: settled })?.end(now);
  }

  /** An operator, or a cancelled parent, has changed the job. */
  changed(job: JobKey & ObservedJob, action: Action): void {
    const { trace } = job;
    const parent = parseTraceparent(trace?.span);
    if (!parent || !trace) return;
    const attributes = action === "cancel" ? { "leasewire.job.state": "cancelled" } : undefined;
    if (trace.nonce) this.attemptEnded(job, job, "cancel", "cancelled");
    else this.#spans.start(action, job, { parent, startedAt: trace.now, attributes })?.end(trace.now);
  }

  #startEnqueue(
    { queue, id, envelope: { type, schedule } }: Job,
    parent: SpanContext | undefined,
    ids?: { traceId: string; spanId: string },
    startedAt?: number,
  ): Span | undefined {
    const span = this.#spans.start("enqueue", { queue, id, type }, { parent, kind: SpanKind.SERVER, ids, startedAt });
    return schedule === undefined ? span : span?.setAttribute("leasewire.schedule.name", schedule);
  }
}

function producerOf({ trace }: Envelope): SpanContext | undefined {
  const parent: SpanContext | undefined = parseTraceparent(trace?.traceparent);
  if (!parent) return undefined;
  parent.isRemote = true;
  if (trace?.tracestate) parent.traceState = createTraceState(trace.tracestate);
  return parent;
}

/** The nonce is the lease's secret, and the hash keeps it from whoever reads traces. */
function attemptSpanId(id: string, nonce: string): string {
  return hash("sha256", `${id}.${nonce}`).slice(0, 16);
}

function lateIdsOf({ queue, id }: JobKey): { traceId: string; spanId: string } {
  const digest = hash("sha256", `${id} ${queue}`);
  return { traceId: digest.slice(0, 32), spanId: digest.slice(32, 48) };
}

function fail(span: Span, errorType: string): void {
  span.setAttribute("error.type", errorType).setStatus({ code: SpanStatusCode.ERROR });
}
