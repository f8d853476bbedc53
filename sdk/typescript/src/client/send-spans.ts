import {
  type Context,
  context,
  isSpanContextValid,
  propagation,
  type Span,
  SpanKind,
  SpanStatusCode,
  type Tracer,
  trace,
} from "@opentelemetry/api";
import { LeasewireError } from "../errors.ts";
import type { EnqueueRequest, EnqueueResult } from "../gen/leasewire/v1/broker_pb.ts";
import { messagingAttributes } from "../tracer.ts";

/** The broker refuses a job with more. */
const maxTraceContextBytes = 4096;

/** Has a producer span for each job around `send`, and puts its context in the job. */
export async function traceSends(
  tracer: Tracer,
  requests: EnqueueRequest[],
  send: () => Promise<EnqueueResult[]>,
): Promise<EnqueueResult[]> {
  const active = context.active();
  const spans = requests.map((request) => startSend(tracer, request, active));
  try {
    const results = await send();
    for (const [index, span] of spans.entries()) {
      const result = results[index];
      if (result?.duplicate) span?.setAttribute("messaging.message.id", result.id);
      if (span) end(span, result?.error?.code);
    }
    return results;
  } catch (error) {
    for (const span of spans) if (span) end(span, error instanceof LeasewireError ? error.code : "_OTHER");
    throw error;
  }
}

/** Returns the span if it is recorded. A job that brings a context of its own keeps it, and gets no span. */
function startSend(tracer: Tracer, request: EnqueueRequest, active: Context): Span | undefined {
  if (Object.keys(request.traceContext).length > 0) return undefined;
  const job = { id: request.id, queue: request.queue || "default", type: request.type };
  const options = { kind: SpanKind.PRODUCER, attributes: messagingAttributes("send", job) };
  const span = tracer.startSpan(`send ${job.queue}`, options, active);
  const ids = span.spanContext();
  if (!isSpanContextValid(ids)) return undefined;
  const carrier: Record<string, string> = {};
  propagation.inject(trace.setSpan(active, span), carrier);
  // The broker reads only W3C's form, whichever propagator the application has.
  const traceparent = `00-${ids.traceId}-${ids.spanId}-${ids.traceFlags.toString(16).padStart(2, "0")}`;
  carrier.traceparent = traceparent;
  // Too much baggage must not cost the job.
  const bytes = Object.entries(carrier).reduce((sum, [key, value]) => sum + Buffer.byteLength(key + value), 0);
  request.traceContext = bytes <= maxTraceContextBytes ? carrier : { traceparent };
  return span.isRecording() ? span : undefined;
}

function end(span: Span, errorCode: string | undefined): void {
  if (errorCode) span.setAttribute("error.type", errorCode).setStatus({ code: SpanStatusCode.ERROR });
  span.end();
}
