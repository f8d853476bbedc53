// Own statement: it gives a trace to a job that no tracing broker enqueued, so that any broker can go on with it.
import { epochMs } from "../job-row.ts";
import { defineFencedWrite, detail } from "./fence.ts";

/** The detail is `{span}`. It passes over a job that got its trace at an earlier attempt. */
export const traceLeases = defineFencedWrite<{ createdAt: number }>({
  name: "trace_leases",
  statement: `UPDATE job j SET output = j.output || ${detail}`,
  condition: "NOT j.output ? 'span'",
  result: { createdAt: epochMs("j.created_on") },
});
