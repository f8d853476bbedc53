import { BrokerError, overloaded } from "./errors.ts";

export interface BatcherOptions<Item, Result> {
  /** Returns one result for each item, in order. */
  write(items: Item[]): Promise<Result[]>;
  /** Submissions are joined up to these sizes. One submission is never split, however large. */
  maxItems: number;
  maxBytes: number;
  /** How many writes may be in flight. A further one starts only when `itemsForAnotherWrite` items wait. */
  maxWrites: number;
  itemsForAnotherWrite: number;
}

interface Submission<Item, Result> {
  items: Item[];
  bytes: number;
  submittedAt: number;
  resolve(results: Result[]): void;
  reject(error: unknown): void;
}

const maxWaitingBytes = 64 * 1024 * 1024;
const maxWaitMs = 10_000;
const backlog = "the broker has more writes waiting than the database can take";

/**
 * Joins the writes of all clients, without a timer. An idle batcher writes at once. While a write is
 * in flight it collects what arrives, and sends that as the next one.
 */
export class Batcher<Item, Result> {
  readonly #options: BatcherOptions<Item, Result>;
  readonly #writes = new Set<Promise<void>>();
  #waiting: Submission<Item, Result>[] = [];
  #waitingItems = 0;
  #waitingBytes = 0;

  constructor(options: BatcherOptions<Item, Result>) {
    this.#options = options;
  }

  /** The items go into one write together. `bytes` is roughly the memory that they hold. */
  submit(items: Item[], bytes: number): Promise<Result[]> {
    if (items.length === 0) return Promise.resolve([]);
    if (this.#waitingBytes > maxWaitingBytes) return Promise.reject(overloaded(backlog));
    return new Promise((resolve, reject) => {
      this.#waiting.push({ items, bytes, submittedAt: performance.now(), resolve, reject });
      this.#waitingItems += items.length;
      this.#waitingBytes += bytes;
      this.#startWrites();
    });
  }

  /** Resolves when nothing waits and nothing is in flight. */
  async flush(): Promise<void> {
    while (this.#writes.size > 0) await Promise.all(this.#writes);
  }

  #startWrites(): void {
    const { maxWrites, itemsForAnotherWrite } = this.#options;
    while (this.#writes.size < maxWrites && this.#waitingItems >= (this.#writes.size > 0 ? itemsForAnotherWrite : 1)) {
      const batch = this.#takeBatch();
      if (batch.length === 0) return;
      const write = this.#write(batch).then(() => {
        this.#writes.delete(write);
        this.#startWrites();
      });
      this.#writes.add(write);
    }
  }

  #takeBatch(): Submission<Item, Result>[] {
    const batch: Submission<Item, Result>[] = [];
    const oldest = performance.now() - maxWaitMs;
    let [taken, items, bytes] = [0, 0, 0];
    for (const submission of this.#waiting) {
      const fits =
        items + submission.items.length <= this.#options.maxItems && bytes + submission.bytes <= this.#options.maxBytes;
      if (!fits && batch.length > 0) break;
      taken++;
      this.#waitingItems -= submission.items.length;
      this.#waitingBytes -= submission.bytes;
      if (submission.submittedAt < oldest) {
        submission.reject(overloaded(backlog));
        continue;
      }
      batch.push(submission);
      items += submission.items.length;
      bytes += submission.bytes;
    }
    this.#waiting = this.#waiting.slice(taken);
    return batch;
  }

  async #write(batch: Submission<Item, Result>[]): Promise<void> {
    const [first] = batch;
    try {
      const results = await this.#options.write(
        first && batch.length === 1 ? first.items : batch.flatMap((submission) => submission.items),
      );
      let next = 0;
      for (const { items, resolve } of batch) {
        resolve(results.slice(next, next + items.length));
        next += items.length;
      }
    } catch (error) {
      if (batch.length > 1 && isCausedByInput(error)) {
        // Halving finds the submission at fault, and lets the others through.
        await this.#write(batch.slice(0, batch.length >> 1));
        await this.#write(batch.slice(batch.length >> 1));
      } else {
        for (const { reject } of batch) reject(error);
      }
    }
  }
}

/** Whether a write failed for what was in it, so that a write of other items could succeed. */
export function isCausedByInput(error: unknown): error is BrokerError {
  return error instanceof BrokerError && error.code !== "unavailable";
}
