import type { Outage } from "../store/leases/find-leases.ts";

/** An outage whose start is not known, such as the time before this broker started, is longer than any lease. */
const unknownLengthMs = 1e15;
const maxKept = 16;

/**
 * The times when workers could not renew their leases through this broker, as the reaper's own
 * statements show them. It measures spans on the monotonic clock, so a wrong wall clock does no harm.
 */
export class Outages {
  readonly #stallMs: number;
  /** Oldest first. Each is shorter than the one before, since a newer outage stands in for any shorter one. */
  #outages: { endedAt: number; lengthMs: number }[] = [];
  #lastAnswerAt: number | undefined;

  /** A gap of over `stallMs` between answers means that the database or this process stood still. */
  constructor(stallMs: number) {
    this.#stallMs = stallMs;
  }

  databaseFailed(): void {
    this.#lastAnswerAt = undefined;
  }

  /** Returns whether this answer ends an outage. */
  databaseAnswered(): boolean {
    const now = performance.now();
    const lengthMs = this.#lastAnswerAt === undefined ? unknownLengthMs : now - this.#lastAnswerAt;
    this.#lastAnswerAt = now;
    if (lengthMs <= this.#stallMs) return false;
    this.#outages = this.#outages.filter((outage) => outage.lengthMs > lengthMs).slice(0, maxKept - 1);
    this.#outages.push({ endedAt: now, lengthMs });
    return true;
  }

  list(): Outage[] {
    const now = performance.now();
    return this.#outages.map(({ endedAt, lengthMs }) => ({ endedAgoMs: now - endedAt, lengthMs }));
  }
}
