import { createHistogram, type RecordableHistogram } from "node:perf_hooks";
import { setTimeout as sleep } from "node:timers/promises";
import { type Client, type ConnectionOptions, createWorker } from "#sdk";
import type { Profile } from "./profiles.ts";

export interface LoadOptions {
  connection: ConnectionOptions;
  queue: string;
  concurrency: number;
  payloadBytes: number;
  signal: AbortSignal;
}

export interface Percentiles {
  p50: number;
  p95: number;
  p99: number;
  max: number;
}

/** Beyond this the broker is behind, and further jobs wait here. That wait counts in their times. */
const maxUnconfirmedBytes = 32 * 1024 * 1024;
/** The run ends if no job is confirmed or handled for this long. */
const stallMs = 30_000;

/**
 * One run: a producer that keeps to a profile, and a worker. A job's times count from when it was due, not from
 * when it could be sent, so a broker that falls behind shows it.
 */
export class Load {
  enqueued = 0;
  handled = 0;
  /** From the start to the last confirmed outcome. */
  elapsedMs = 0;
  readonly #confirmation = createHistogram();
  readonly #delivery = createHistogram();

  get confirmationMs(): Percentiles {
    return percentilesOf(this.#confirmation);
  }

  get deliveryMs(): Percentiles {
    return percentilesOf(this.#delivery);
  }

  async run(
    client: Client,
    profile: Profile,
    { connection, queue, concurrency, payloadBytes, signal }: LoadOptions,
  ): Promise<void> {
    const connected = Promise.withResolvers<void>();
    const worker = createWorker({
      ...connection,
      queues: [queue],
      concurrency,
      onEvent: ({ kind }) => kind === "connected" && connected.resolve(),
      handler: (job) => {
        record(this.#delivery, Number(job.metadata.dueAt));
        this.handled++;
      },
    });
    await Promise.race([connected.promise, worker.run({ signal })]);

    const start = performance.now();
    const total = profile.dueBy(profile.durationMs);
    const payload = new Uint8Array(payloadBytes);
    const backlog: { dueAt: number; upTo: number }[] = [];
    let [sent, seen, seenAt] = [0, 0, start];
    let failure: unknown;
    const send = (dueAt: number): Promise<void> =>
      client.enqueue({ queue, payload, metadata: { dueAt: String(dueAt) } }).then(
        () => {
          record(this.#confirmation, dueAt);
          this.enqueued++;
        },
        (error: unknown) => {
          failure = error;
        },
      );
    while (this.handled < total && !failure && !signal.aborted && performance.now() - seenAt < stallMs) {
      const now = performance.now();
      const upTo = profile.dueBy(now - start);
      if (upTo > (backlog.at(-1)?.upTo ?? sent)) backlog.push({ dueAt: now, upTo });
      while (backlog[0] && (sent - this.enqueued) * (payloadBytes + 1000) < maxUnconfirmedBytes) {
        send(backlog[0].dueAt);
        if (++sent === backlog[0].upTo) backlog.shift();
      }
      if (this.enqueued + this.handled !== seen || this.handled >= upTo)
        [seen, seenAt] = [this.enqueued + this.handled, now];
      await sleep(1);
    }
    // Stopping waits for the receipts, so the time includes the commits of the last acks.
    await worker.stop();
    this.elapsedMs = performance.now() - start;
    while (this.enqueued < sent && !failure) await sleep(1);
    if (failure) throw failure;
  }
}

function record(histogram: RecordableHistogram, since: number): void {
  histogram.record(Math.max(1, Math.round((performance.now() - since) * 1000)));
}

function percentilesOf(histogram: RecordableHistogram): Percentiles {
  const ms = (percent: number): number => (histogram.count > 0 ? histogram.percentile(percent) / 1000 : 0);
  return { p50: ms(50), p95: ms(95), p99: ms(99), max: ms(100) };
}
