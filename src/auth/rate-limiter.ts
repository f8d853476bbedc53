import { formatDuration } from "../base/duration.ts";
import { BrokerError } from "../base/errors.ts";
import { readRate } from "../base/rate.ts";
import { type Rate, spendAllowances, sweepAllowances } from "../store/auth/allowances.ts";
import type { Queryable } from "../store/db/database.ts";

interface Bucket {
  /** The calls that were left at `at`. */
  calls: number;
  at: number;
}

export const shareIntervalMs = 250;
const sweepIntervalMs = 60_000;
/** Addresses beyond this many share one bucket. */
const maxBuckets = 20_000;

/** Reads 100/s, 600/m or 50/10s. A number alone is for a second. */
export function parseRate(text: string): Rate | undefined {
  const { count: calls, intervalMs = 1000 } = readRate(text) ?? {};
  return calls && intervalMs >= 1000 && intervalMs <= 86_400_000 ? { calls, intervalMs } : undefined;
}

/**
 * A token bucket for each caller. A call touches only this broker's copy. Four times a second, one statement takes
 * what was spent here out of the shared buckets and brings back what is left. Between two of those, a caller can
 * overdraw by using several brokers, and then has to wait the debt off.
 */
export class RateLimiter {
  readonly #database: Queryable;
  readonly #rate: Rate;
  readonly #buckets = new Map<string, Bucket>();
  /** The callers heard from since the last exchange, with the calls that each was let make. */
  #spent = new Map<string, number>();
  #sweptAt = performance.now();

  constructor(database: Queryable, rate: Rate) {
    this.#database = database;
    this.#rate = rate;
  }

  /** Counts a call, or throws. `name` is the id of a key or a user, or else an address. */
  take(name: string, isAddress: boolean): void {
    const { calls, intervalMs } = this.#rate;
    const caller = isAddress && this.#buckets.size >= maxBuckets && !this.#buckets.has(name) ? "others" : name;
    const now = performance.now();
    const left = this.#leftOf(this.#buckets.get(caller), now);
    const taken = left >= 1 ? 1 : 0;
    this.#buckets.set(caller, { calls: left - taken, at: now });
    this.#spent.set(caller, (this.#spent.get(caller) ?? 0) + taken);
    if (taken) return;
    const retryAfterMs = Math.ceil(((1 - left) * intervalMs) / calls);
    const limit = `${calls} calls in ${formatDuration(intervalMs)}`;
    throw new BrokerError(
      "resource_exhausted",
      `the caller is over the rate limit of ${limit}; try again in ${formatDuration(retryAfterMs)}`,
      { retryAfterMs },
    );
  }

  /** If the database is away, each broker holds the limit by itself. */
  async share(): Promise<void> {
    const spent = this.#spent;
    if (spent.size === 0) return;
    this.#spent = new Map();
    for (const [caller, bucket] of this.#buckets) {
      if (this.#leftOf(bucket, performance.now()) === this.#rate.calls) this.#buckets.delete(caller);
    }
    const left = await spendAllowances(this.#database, spent, this.#rate);
    const now = performance.now();
    for (const [caller, calls] of left) {
      this.#buckets.set(caller, { calls: calls - (this.#spent.get(caller) ?? 0), at: now });
    }
    if (now - this.#sweptAt < sweepIntervalMs) return;
    this.#sweptAt = now;
    await sweepAllowances(this.#database, this.#rate);
  }

  #leftOf(bucket: Bucket | undefined, now: number): number {
    const { calls, intervalMs } = this.#rate;
    return bucket ? Math.min(calls, bucket.calls + ((now - bucket.at) * calls) / intervalMs) : calls;
  }
}
