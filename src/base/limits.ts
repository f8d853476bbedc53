/** The bounds on what clients send and receive. Each is a setting of `serve`. */
export interface Limits {
  maxPayloadBytes: number;
  maxResultBytes: number;
  maxCheckpointBytes: number;
  maxRequestBytes: number;
  maxResponseBytes: number;
  maxBatchSize: number;
  maxCapacity: number;
  maxMetadataBytes: number;
  maxNameBytes: number;
  maxErrorBytes: number;
  maxLogLineBytes: number;
}

/** A job keeps this many of its latest failed attempts and log lines, so that it always fits in one message. */
export const keptFailures = 50;
export const keptLogLines = 200;

/** The W3C recommendation asks for room for 512 characters of tracestate. This leaves some for baggage. */
export const maxTraceContextBytes = 4096;

export const maxWebhookUrlBytes = 2048;
export const maxParents = 1000;
export const maxDependenciesOfBatch = 100_000;
/** Each broker reports the labels of all its workers every 2 seconds. */
export const maxLabelBytes = 2048;

/** No delay, backoff, lease or timeout is longer, which keeps every time inside Postgres's range. */
export const maxDurationMs = 100 * 365 * 86_400_000;

/** The most that is not text in a receipt or an enqueue result: its ids, its framing and a short message. */
const answerOverheadBytes = 160;

/** The most that a job adds to a message, apart from its payload, result and checkpoint. */
export function jobFrameBytes(limits: Limits): number {
  return (
    2 * limits.maxMetadataBytes +
    (keptFailures + 1) * (limits.maxErrorBytes + limits.maxNameBytes + answerOverheadBytes) +
    (keptLogLines + 1) * (limits.maxLogLineBytes + answerOverheadBytes) +
    maxTraceContextBytes +
    maxWebhookUrlBytes +
    8 * limits.maxNameBytes +
    // The ids of its parents, and why it waits.
    maxParents * 40 +
    20 * (limits.maxNameBytes + answerOverheadBytes)
  );
}

/** The most that a parent adds to its child's delivery, apart from its result. */
export function parentFrameBytes(limits: Limits): number {
  return 2 * limits.maxNameBytes + 64;
}

/** The size of the largest response that these limits allow. `maxResponseBytes` must be above it. */
export function largestResponseBytes(limits: Limits): number {
  return Math.max(
    jobFrameBytes(limits) + limits.maxPayloadBytes + Math.max(limits.maxResultBytes, limits.maxCheckpointBytes),
    maxParents * parentFrameBytes(limits) +
      limits.maxPayloadBytes +
      limits.maxCheckpointBytes +
      limits.maxMetadataBytes * 2,
    limits.maxBatchSize * (Math.max(limits.maxNameBytes, 255) + answerOverheadBytes),
  );
}
