import { parseTraceparent } from "../../base/traceparent.ts";
import type { EnqueueRequest } from "../../gen/leasewire/v1/broker_pb.ts";

/** What W3C Trace Context asks to have passed on. A longer one may be dropped. */
const maxTracestateLength = 512;

/** Gives the call's trace context to the jobs that have none. A malformed header refuses no job. */
export function applyTraceHeaders(jobs: EnqueueRequest[], headers: Headers): EnqueueRequest[] {
  const traceparent = headers.get("traceparent") ?? "";
  if (!parseTraceparent(traceparent)) return jobs;
  const tracestate = headers.get("tracestate") ?? "";
  // Fields that a later version adds after the flags are not ours to keep.
  const traceContext: Record<string, string> = { traceparent: `00${traceparent.slice(2, 55)}` };
  if (tracestate !== "" && tracestate.length <= maxTracestateLength) traceContext.tracestate = tracestate;
  for (const job of jobs) if (Object.keys(job.traceContext).length === 0) job.traceContext = traceContext;
  return jobs;
}
