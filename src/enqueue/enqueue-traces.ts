import { BrokerError } from "../base/errors.ts";
import type { NewJob } from "../store/enqueue/insert-jobs.ts";
import type { Enqueued } from "../store/enqueue/insert-keyed-jobs.ts";
import type { JobTracer } from "../telemetry/traces/job-tracer.ts";

/** Runs `store`, which stores all the jobs. Each sampled job gets a span for that time, in its own trace. */
export async function traceEnqueues(
  tracer: JobTracer,
  jobs: (NewJob | BrokerError)[],
  store: () => Promise<(Enqueued | BrokerError)[]>,
): Promise<(Enqueued | BrokerError)[]> {
  const spans = jobs.map((job) => (job instanceof BrokerError ? undefined : tracer.startEnqueue(job)));
  try {
    const results = await store();
    for (const [index, span] of spans.entries())
      if (span) tracer.endEnqueue(span, results[index] as Enqueued | BrokerError);
    return results;
  } catch (error) {
    for (const span of spans)
      if (span) tracer.endEnqueue(span, error instanceof BrokerError ? error : { code: "internal" });
    throw error;
  }
}
