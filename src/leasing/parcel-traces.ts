import type { Queryable } from "../store/database.ts";
import { runFencedWrite } from "../store/leases/fence.ts";
import type { ClaimedJob } from "../store/leases/jobs-claim.ts";
import { traceLeases } from "../store/leases/leases-trace.ts";
import type { JobTracer } from "../telemetry/traces/job-tracer.ts";
import type { Parcel } from "./leased-job.ts";

/** The key, the value and the framing of a traceparent that the producer did not send. */
const traceparentBytes = 80;

/**
 * Points the trace context of each sampled job at its attempt. A job from a schedule, from SQL or from a broker that
 * does not trace begins its trace here, which costs one more statement for the claim if any such job is sampled.
 */
export async function addTraces(
  database: Queryable,
  tracer: JobTracer,
  claimed: ClaimedJob[],
  parcels: Parcel[],
): Promise<void> {
  const late = [];
  for (const [index, { id, envelope }] of claimed.entries()) {
    if (envelope.span === "") continue;
    const parcel = parcels[index] as Parcel;
    const { lease } = parcel;
    const job = { queue: lease.queue, id, envelope };
    const span = envelope.span ?? tracer.lateSpanOf(job);
    if (span === undefined) {
      parcel.job.traceUnsampled = envelope.trace?.traceparent === undefined;
      continue;
    }
    parcel.job.traceContext = tracer.contextOfAttempt(job, span, lease.nonce) ?? parcel.job.traceContext;
    parcel.bytes += traceparentBytes;
    if (envelope.span === undefined) late.push({ job, lease, detail: { span } });
  }
  if (late.length === 0) return;
  // The jobs are claimed, and must not wait out their leases for want of a trace.
  const written = await runFencedWrite(database, traceLeases, late).catch(() => []);
  for (const [index, { job }] of late.entries()) {
    const createdAt = written[index]?.createdAt;
    if (createdAt !== undefined) tracer.enqueuedEarlier(job, createdAt);
  }
}
