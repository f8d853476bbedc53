import { setTimeout as sleep } from "node:timers/promises";
import { byteLengthOf } from "../content.ts";
import { LeasewireError } from "../errors.ts";
import type { EnqueueRequest, EnqueueResult } from "../gen/leasewire/v1/broker_pb.ts";
import { retryAfterMsOf } from "../transport/retry-after.ts";

interface Waiting {
  request: EnqueueRequest;
  bytes: number;
  deadline: number;
  resolve(result: EnqueueResult): void;
  reject(error: unknown): void;
}

type Send = (requests: EnqueueRequest[], deadline: number) => Promise<EnqueueResult[]>;

const maxBatchJobs = 1000;
const maxBatchBytes = 2 * 1024 * 1024;
const maxWaitingBytes = 256 * 1024 * 1024;
const requestOverheadBytes = 400;

/**
 * Turns concurrent enqueues into batches, since a call costs the broker far more than a job in one. It uses
 * no timer: what arrives while a batch is in flight is the next batch. One batch at a time keeps their order.
 */
export class Coalescer {
  readonly #send: Send;
  #waiting: Waiting[] = [];
  #waitingBytes = 0;
  #running: Promise<void> | undefined;

  constructor(send: Send) {
    this.#send = send;
  }

  add(request: EnqueueRequest, deadline: number): Promise<EnqueueResult> {
    if (this.#waitingBytes > maxWaitingBytes) {
      throw new LeasewireError(
        "resource_exhausted",
        `${this.#waiting.length} enqueues are waiting already; await some first`,
      );
    }
    const bytes = requestOverheadBytes + byteLengthOf(request.body.case === "payload" ? undefined : request.body.value);
    return new Promise((resolve, reject) => {
      this.#waiting.push({ request, bytes, deadline, resolve, reject });
      this.#waitingBytes += bytes;
      this.#running ??= this.#run();
    });
  }

  async flush(): Promise<void> {
    await this.#running;
  }

  async #run(): Promise<void> {
    for (;;) {
      // Callers that were just answered, or that are in this same turn, get to join.
      await new Promise((resolve) => queueMicrotask(() => process.nextTick(resolve)));
      if (this.#waiting.length === 0) break;
      let [count, bytes] = [0, 0];
      for (const waiting of this.#waiting) {
        if (count === maxBatchJobs || (count > 0 && bytes + waiting.bytes > maxBatchBytes)) break;
        count++;
        bytes += waiting.bytes;
      }
      this.#waitingBytes -= bytes;
      await this.#sendBatch(this.#waiting.splice(0, count));
    }
    this.#running = undefined;
  }

  async #sendBatch(batch: Waiting[]): Promise<void> {
    const deadline = (batch[0] as Waiting).deadline;
    try {
      const results = await this.#send(
        batch.map((waiting) => waiting.request),
        deadline,
      );
      for (const [index, waiting] of batch.entries()) waiting.resolve(results[index] as EnqueueResult);
    } catch (error) {
      const code = error instanceof LeasewireError ? error.code : undefined;
      const waitMs = retryAfterMsOf(error);
      if (waitMs !== undefined) {
        // The wait is too long for the oldest, but perhaps not for all.
        this.#expire(batch, Math.max(deadline, performance.now() + waitMs), error);
        if (this.#waiting.length > 0) await sleep(waitMs);
      } else if (batch.length > 1 && (code === "invalid_argument" || code === "resource_exhausted")) {
        // The batch as a whole was refused, so it is over one of the broker's limits.
        await this.#sendBatch(batch.slice(0, batch.length >> 1));
        await this.#sendBatch(batch.slice(batch.length >> 1));
      } else if (code === "unavailable" || code === "deadline_exceeded") {
        this.#expire(batch, deadline, error);
      } else {
        for (const waiting of batch) waiting.reject(error);
      }
    }
  }

  /** Fails those whose time is up, or nearly. The others go to the front, for the time that they have left. */
  #expire(batch: Waiting[], deadline: number, error: unknown): void {
    const cutoff = Math.max(deadline, performance.now()) + 100;
    const all = batch.concat(this.#waiting);
    for (const waiting of all) if (waiting.deadline <= cutoff) waiting.reject(error);
    this.#waiting = all.filter((waiting) => waiting.deadline > cutoff);
    this.#waitingBytes = this.#waiting.reduce((sum, waiting) => sum + waiting.bytes, 0);
  }
}
