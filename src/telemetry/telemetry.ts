import type { JobMetrics } from "./metrics/job-metrics.ts";
import type { JobTracer } from "./traces/job-tracer.ts";

/** Where the mechanisms tell what becomes of jobs. */
export interface Telemetry {
  metrics: JobMetrics;
  /** Not set unless a collector is configured. */
  tracer: JobTracer | undefined;
}
