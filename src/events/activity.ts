import { appendEvents, type Event } from "../store/activity/events.ts";
import { appendStats, type Sums } from "../store/activity/stats.ts";
import type { Queryable } from "../store/db/database.ts";
import { binOfStep, runStepOf, waitStepOf } from "../store/rows/attempt-times.ts";
import type { JobMetrics } from "../telemetry/metrics/job-metrics.ts";

interface Tally {
  sums: Sums;
  waits: number[];
  runs: number[];
}

export const eventIntervalMs = 100;
export const statsIntervalMs = 2000;
/** While somebody watches, a broker passes on this many events in each interval. */
const maxWatchedEvents = 2000;
/** Otherwise it stores only the last few, with its statistics, for the next watcher to start with. */
const maxUnwatchedEvents = 100;
const watchLastsMs = 5000;

/** What happens on this broker. Recording touches only memory, so it can never slow a queue. */
export class Activity {
  readonly #database: Queryable;
  readonly #metrics: JobMetrics;
  #tallies = new Map<string, Tally>();
  #events: Event[] = [];
  #hasGap = false;
  #watchedUntil = 0;
  #eventsSentAt = 0;

  constructor(database: Queryable, metrics: JobMetrics) {
    this.#database = database;
    this.#metrics = metrics;
  }

  /** `times` are those of the attempt that the event ends. */
  record(event: Event, times?: number): void {
    event.at = performance.now();
    if (this.#events.push(event) === 2 * maxWatchedEvents) this.#keepLast(maxWatchedEvents);
    if (event.queue === undefined) return;
    this.#metrics.count(event.kind, event.queue, event.type, times);
    const { sums, waits, runs } = this.#tallyOf(event.queue);
    sums[event.kind] = (sums[event.kind] ?? 0) + 1;
    if (times === undefined) return;
    const wait = binOfStep(waitStepOf(times));
    const run = binOfStep(runStepOf(times));
    waits[wait] = (waits[wait] ?? 0) + 1;
    runs[run] = (runs[run] ?? 0) + 1;
  }

  /** Somebody watches events, on this broker or another. */
  watched(): void {
    this.#watchedUntil = performance.now() + watchLastsMs;
  }

  async sendEvents(isLast = false): Promise<void> {
    const now = performance.now();
    const isWatched = now < this.#watchedUntil;
    if (this.#events.length === 0 || !(isWatched || isLast || now - this.#eventsSentAt >= statsIntervalMs)) return;
    this.#keepLast(isWatched ? maxWatchedEvents : maxUnwatchedEvents);
    const [events, hasGap] = [this.#events, this.#hasGap];
    [this.#events, this.#hasGap, this.#eventsSentAt] = [[], false, now];
    for (const event of events) event.at = Math.round((event.at ?? now) - now);
    await appendEvents(this.#database, events, hasGap).catch((error: unknown) => {
      this.#hasGap = true;
      throw error;
    });
  }

  /** Sums that cannot be stored are dropped: sending them again might count them twice. */
  async sendStats(): Promise<void> {
    const tallies = [...this.#tallies];
    this.#tallies = new Map();
    for (const [, { sums, waits, runs }] of tallies) {
      for (const [prefix, bins] of [
        ["w", waits],
        ["r", runs],
      ] as const) {
        bins.forEach((count, bin) => {
          sums[`${prefix}${bin}`] = count;
        });
      }
    }
    await appendStats(
      this.#database,
      tallies.map(([queue, { sums }]) => [queue, sums]),
    );
  }

  #tallyOf(queue: string): Tally {
    let tally = this.#tallies.get(queue);
    if (!tally) {
      tally = { sums: {}, waits: [], runs: [] };
      this.#tallies.set(queue, tally);
    }
    return tally;
  }

  #keepLast(count: number): void {
    if (this.#events.length <= count) return;
    this.#events = this.#events.slice(-count);
    this.#hasGap = true;
  }
}
