import {
  type Context,
  context,
  propagation,
  ROOT_CONTEXT,
  SpanKind,
  SpanStatusCode,
  TraceFlags,
  type Tracer,
  trace,
} from "@opentelemetry/api";
import { messagingAttributes } from "../tracer.ts";
import type { RunningJob } from "./job.ts";
import { Snooze } from "./outcomes.ts";

/** Runs a handler inside a consumer span, so that its own spans are part of the job's trace. */
export function traceHandler(tracer: Tracer, job: RunningJob, handler: (job: RunningJob) => unknown): unknown {
  if (job.isUnsampled) return context.with(unsampledContext(job), handler, undefined, job);
  const parent = parentOf(job);
  const attributes = { ...messagingAttributes("process", job), "leasewire.job.attempt": job.attempt };
  const span = tracer.startSpan(`process ${job.queue}`, { kind: SpanKind.CONSUMER, attributes }, parent);
  return context.with(trace.setSpan(parent, span), async () => {
    try {
      return await handler(job);
    } catch (error) {
      if (!(error instanceof Snooze)) {
        span.setAttribute("error.type", error instanceof Error ? error.name : "_OTHER");
        span.setStatus({ code: SpanStatusCode.ERROR });
        if (error instanceof Error) span.recordException(error);
      }
      throw error;
    } finally {
      span.end();
    }
  });
}

/** Without a parent that says "not sampled", each span in the handler would begin a trace of its own. */
function unsampledContext({ id }: RunningJob): Context {
  const spanId = id.slice(19, 23) + id.slice(24);
  const traceId = id.slice(0, 8) + id.slice(9, 13) + id.slice(14, 18) + spanId;
  return trace.setSpanContext(ROOT_CONTEXT, { traceId, spanId, traceFlags: TraceFlags.NONE, isRemote: true });
}

function parentOf({ traceContext }: RunningJob): Context {
  const extracted = propagation.extract(ROOT_CONTEXT, traceContext);
  // The broker writes only W3C's form, whichever propagator the application has.
  const [, traceId, spanId, flags] =
    /^00-([0-9a-f]{32})-([0-9a-f]{16})-([0-9a-f]{2})$/.exec(traceContext.traceparent ?? "") ?? [];
  if (!traceId || !spanId || !flags || trace.getSpanContext(extracted)?.spanId === spanId) return extracted;
  return trace.setSpanContext(extracted, { traceId, spanId, traceFlags: Number.parseInt(flags, 16), isRemote: true });
}
