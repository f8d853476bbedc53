// What a job gives to a program or an endpoint, and what becomes of the answer.
import { isUtf8 } from "node:buffer";
import type { Readable } from "node:stream";
import { type Job, PermanentError, rawJson } from "#sdk";

/** No broker's limit on results is higher, so more need not be kept. */
const maxOutputBytes = 64 * 1024 * 1024;
export const maxErrorBytes = 4096;

export function payloadOf(job: Job): Uint8Array {
  return job.payloadJson === undefined
    ? ((job.payload as Uint8Array | undefined) ?? new Uint8Array())
    : Buffer.from(job.payloadJson);
}

export function factsOf(job: Job): Record<string, string> {
  const { id, queue, type, attempt, maxAttempts, metadata, group = "", orderingKey = "", parents } = job;
  return {
    id,
    queue,
    type,
    attempt: String(attempt),
    "max-attempts": String(maxAttempts),
    metadata: JSON.stringify(metadata),
    group,
    "ordering-key": orderingKey,
    parents: parents.map((parent) => parent.id).join(","),
  };
}

/** Starts to collect a stream. The function that it returns gives what has come so far. */
export function collect(stream: Readable): () => Buffer {
  const chunks: Buffer[] = [];
  let bytes = 0;
  stream.on("data", (chunk: Buffer) => {
    bytes += chunk.length;
    if (bytes <= maxOutputBytes) chunks.push(chunk);
  });
  return () => {
    if (bytes > maxOutputBytes)
      throw new PermanentError(`the output is ${bytes} bytes, which is too large for a result`);
    return Buffer.concat(chunks);
  };
}

/** JSON is kept as it was written, other text becomes a JSON string, and anything else stays bytes. */
export function resultOf(output: Buffer): unknown {
  if (output.length === 0) return undefined;
  if (!isUtf8(output)) return new Uint8Array(output);
  const text = output.toString();
  try {
    JSON.parse(text);
    return rawJson(text);
  } catch {
    return text;
  }
}

/** An error with no stack, since the trouble is not in this program. */
export function failure<Failure extends Error>(error: Failure): Failure {
  return Object.assign(error, { stack: "" });
}
