import type { ClaimedJob } from "../store/claim/claim-jobs.ts";
import type { Queryable } from "../store/db/database.ts";
import { runFencedWrite } from "../store/leases/fence.ts";
import { traceLeases } from "../store/leases/fenced-writes.ts";
import type { JobTracer } from "../telemetry/traces/job-tracer.ts";
import type { OutgoingJob } from "./outgoing-job.ts";

/** The key, the value and the framing of a traceparent that the producer did not send. */
const traceparentBytes = 80;

/**
 * Gives each sampled job the trace context of its attempt, so that the worker's spans become children of that.
 *
 * Some jobs have no trace yet: those from a schedule, from SQL, or from a broker that does not trace. Their traces
 * begin here. If any of them is sampled, storing its trace costs the claim one more statement.
 */
export async function addTraces(
  database: Queryable,
  tracer: JobTracer,
  claimed: ClaimedJob[],
  outgoingJobs: OutgoingJob[],
): Promise<void> {
  const late = [];
  for (const [index, { id, envelope }] of claimed.entries()) {
    // An empty span means that the enqueue was not sampled.
    if (envelope.span === "") continue;
    const outgoing = outgoingJobs[index] as OutgoingJob;
    const { lease } = outgoing;
    const job = { queue: lease.queue, id, envelope };
    const span = envelope.span ?? tracer.lateSpanOf(job);
    if (span === undefined) {
      outgoing.job.traceUnsampled = envelope.trace?.traceparent === undefined;
      continue;
    }
    outgoing.job.traceContext = tracer.contextOfAttempt(job, span, lease.nonce) ?? outgoing.job.traceContext;
    outgoing.bytes += traceparentBytes;
    if (envelope.span === undefined) late.push({ job, lease, detail: { span } });
  }
  if (late.length === 0) return;
  // If this fails, the jobs are delivered all the same. They are leased already, and a trace matters less.
  const written = await runFencedWrite(database, traceLeases, late).catch(() => []);
  for (const [index, { job }] of late.entries()) {
    const createdAt = written[index]?.createdAt;
    if (createdAt !== undefined) tracer.enqueuedEarlier(job, createdAt);
  }
}
