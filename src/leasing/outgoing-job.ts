import type { Duration } from "@bufbuild/protobuf/wkt";
import { msToDuration } from "../base/duration.ts";
import type { LeasedJob, Parent } from "../gen/leasewire/v1/lease_pb.ts";
import { toContentOneof } from "../model/content.ts";
import { formatToken } from "../model/lease-token.ts";
import type { ClaimedJob } from "../store/claim/claim-jobs.ts";
import type { Lease } from "../store/leases/fence.ts";

/** A claimed job on its way to a worker. */
export interface OutgoingJob {
  lease: Lease;
  /** The job as the worker will get it. */
  job: LeasedJob;
  /** An upper bound on what the job adds to a message in binary form. */
  bytes: number;
  /** How many parents `addParents` has to find. */
  parentCount: number;
}

/** The bytes that are the same for every job: its id, its token apart from the queue, its numbers and the framing. */
const fixedBytes = 200;
const noEntries: Record<string, string> = Object.freeze({});
const noParents: Parent[] = [];

// The jobs of a claim nearly always share one lease duration, so they share its object too.
let lastDuration = { ms: 0, duration: msToDuration(0) };
function toDuration(ms: number): Duration {
  if (lastDuration.ms !== ms) lastDuration = { ms, duration: msToDuration(ms) };
  return lastDuration.duration;
}

export function toOutgoingJob(queue: string, nonce: string, claimed: ClaimedJob): OutgoingJob {
  const { id, envelope } = claimed;
  const lease = { queue, id, nonce };
  const job: LeasedJob = {
    $typeName: "leasewire.v1.LeasedJob",
    id,
    queue,
    type: envelope.type ?? "",
    payload: toContentOneof("payload", envelope),
    metadata: envelope.metadata ?? noEntries,
    attempt: claimed.attempt,
    maxAttempts: claimed.maxAttempts,
    leaseToken: formatToken(lease),
    leaseDuration: toDuration(claimed.leaseMs),
    timeout: claimed.timeoutMs > 0 ? msToDuration(claimed.timeoutMs) : undefined,
    traceContext: envelope.trace ?? noEntries,
    traceUnsampled: envelope.span === "" && envelope.trace?.traceparent === undefined,
    checkpoint: toContentOneof("checkpoint", claimed.checkpoint),
    group: envelope.group ?? "",
    orderingKey: envelope.orderingKey ?? "",
    parents: noParents,
  };
  const bytes =
    fixedBytes +
    2 * queue.length +
    sizeOf(job.type) +
    sizeOf(envelope.group) +
    sizeOf(envelope.orderingKey) +
    sizeOf(job.payload.value) +
    sizeOf(job.checkpoint.value) +
    mapSize(job.metadata) +
    mapSize(job.traceContext);
  return { lease, job, bytes, parentCount: envelope.dependsOn?.length ?? 0 };
}

function sizeOf(value: string | Uint8Array | undefined): number {
  return value === undefined ? 0 : Buffer.byteLength(value);
}

function mapSize(map: Record<string, string>): number {
  let bytes = 0;
  for (const key in map) bytes += sizeOf(key) + sizeOf(map[key]) + 12;
  return bytes;
}
