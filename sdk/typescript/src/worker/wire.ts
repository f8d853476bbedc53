// Between a worker's own forms and protocol messages: its jobs, and outcomes and reports that fit a broker's limits.
import { create } from "@bufbuild/protobuf";
import { toDuration } from "../checks.ts";
import { byteLengthOf, ownContent, toOneof } from "../content.ts";
import { ProgressSchema } from "../gen/leasewire/v1/job_pb.ts";
import {
  type LeasedJob,
  type Limits,
  NackSchema,
  type Outcome,
  ReleaseSchema,
  type Renewal,
} from "../gen/leasewire/v1/lease_pb.ts";
import type { DeliveredJob, JobOutcome, Report } from "./thread-messages.ts";

/** The token and the framing of an outcome or a renewal, at most. */
const overheadBytes = 1200;

export function toDeliveredJob(handle: number, job: LeasedJob): DeliveredJob {
  const { id, queue, type, attempt, maxAttempts, metadata, checkpoint, group, orderingKey, parents } = job;
  const delivered: DeliveredJob = [handle, id, queue, type, ownContent(job.payload.value), attempt, maxAttempts];
  const hasFlow = group !== "" || orderingKey !== "" || parents.length > 0;
  const hasMore = hasFlow || checkpoint.case || Object.keys(metadata).length > 0;
  const hasContext = Object.keys(job.traceContext).length > 0;
  if (hasMore || hasContext || job.traceUnsampled)
    delivered.push(hasContext || !job.traceUnsampled ? job.traceContext : false);
  if (hasMore) delivered.push(metadata, ownContent(checkpoint.value));
  if (hasFlow) {
    const plainParents = parents.map(({ $typeName, result, ...rest }) => ({
      ...rest,
      result: ownContent(result.value),
    }));
    delivered.push(group, orderingKey, plainParents);
  }
  return delivered;
}

export function toOutcome(leaseToken: string, outcome: JobOutcome, limits: Limits): Outcome {
  return { $typeName: "leasewire.v1.Outcome", leaseToken, kind: toKind(outcome, limits) };
}

function toKind(outcome: JobOutcome, limits: Limits): Outcome["kind"] {
  switch (outcome.kind) {
    case "ack": {
      const bytes = byteLengthOf(outcome.result);
      if (bytes > limits.maxResultBytes) {
        // Sent as it is, it could be over the limit for a request, which ends the stream.
        const error = `the result is ${bytes} bytes; the limit is ${limits.maxResultBytes}`;
        return toKind({ kind: "nack", error, permanent: true }, limits);
      }
      return {
        case: "ack",
        value: { $typeName: "leasewire.v1.Ack", result: toOneof("resultJson", "resultBytes", outcome.result) },
      };
    }
    case "nack": {
      const error = outcome.error.slice(0, limits.maxErrorBytes + 1);
      const retryAfter = toDuration("delayMs", outcome.retryAfterMs);
      return { case: "nack", value: create(NackSchema, { error, permanent: outcome.permanent, retryAfter }) };
    }
    case "release":
      return { case: "release", value: create(ReleaseSchema, { delay: toDuration("delayMs", outcome.delayMs) }) };
  }
}

export function toRenewal(leaseToken: string, report: Report | undefined, limits: Limits): Renewal {
  const cut = (text: string): string => text.slice(0, limits.maxLogLineBytes + 1);
  return {
    $typeName: "leasewire.v1.Renewal",
    leaseToken,
    progress: report?.progress && create(ProgressSchema, { ...report.progress, message: cut(report.progress.message) }),
    checkpoint: toOneof("checkpointJson", "checkpointBytes", report?.checkpoint),
    logLines: report?.lines?.map(cut) ?? [],
  };
}

export function outcomeBytes({ kind }: Outcome): number {
  return (
    overheadBytes +
    byteLengthOf(kind.case === "ack" ? kind.value.result.value : kind.case === "nack" ? kind.value.error : undefined)
  );
}

export function renewalBytes({ checkpoint, logLines, progress }: Renewal): number {
  return (
    overheadBytes +
    byteLengthOf(checkpoint.value) +
    byteLengthOf(logLines.join("    ")) +
    byteLengthOf(progress?.message)
  );
}

/** Splits items into runs that each fit in one message. */
export function inMessages<Item>(items: Item[], bytesOf: (item: Item) => number, limits: Limits): Item[][] {
  const messages: Item[][] = [];
  let room = 0;
  for (const item of items) {
    const bytes = bytesOf(item);
    if (bytes > room || messages.at(-1)?.length === limits.maxBatchSize) {
      messages.push([]);
      room = limits.maxRequestBytes;
    }
    messages.at(-1)?.push(item);
    room -= bytes;
  }
  return messages;
}
