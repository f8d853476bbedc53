import { checkRange } from "../base/checks.ts";
import { endsWithin } from "../base/deadline.ts";
import { BrokerError, overloaded } from "../base/errors.ts";
import type { Event as EventMessage, WatchEventsRequest } from "../gen/leasewire/v1/event_pb.ts";
import type { QueueScope } from "../model/queue-scope.ts";
import {
  type Event,
  keptEventsMs,
  readEventsAfter,
  readEventsUpTo,
  readLastEventId,
} from "../store/activity/events.ts";
import { readTimeMs } from "../store/db/clock.ts";
import type { Store } from "../store/store.ts";
import { checkEventFilter, toEventMessage } from "./event-message.ts";

interface Watcher {
  matches(event: Event): boolean;
  waiting: Event[];
  hasGap: boolean;
  wake(): void;
}

const maxWatchers = 1000;
/** A watcher that falls further behind loses the oldest. */
const maxWaiting = 5000;
const maxEventsInResponse = 1000;
const maxSearchedForRecent = 20_000;
const keepaliveMs = 15_000;

/** This broker's WatchEvents streams. One reader of the shared table serves them all, and only while there are some. */
export class Watchers {
  readonly #store: Store;
  readonly #brokerId: string;
  readonly #watchers = new Set<Watcher>();
  #cursor: number | undefined;
  #readAt = 0;
  #isClosed = false;

  constructor(store: Store, brokerId: string) {
    this.#store = store;
    this.#brokerId = brokerId;
  }

  get count(): number {
    return this.#watchers.size;
  }

  async *watch(
    request: WatchEventsRequest,
    scope: QueueScope,
    signal: AbortSignal,
  ): AsyncGenerator<{ events: EventMessage[]; gap: boolean }> {
    const { database, hints } = this.#store;
    const recent = checkRange("recent", request.recent ?? 20, 0, maxEventsInResponse);
    const isWanted = checkEventFilter(request, scope);
    if (this.count >= maxWatchers) throw overloaded(`this broker has ${maxWatchers} watchers already`);
    // Brokers may still hold events from before this call. They are recent ones, too.
    const since = recent === 0 ? await readTimeMs(database) : 0;
    const lastId = await readLastEventId(database);
    const watcher: Watcher = {
      matches: (event) => (event.at ?? 0) >= since && isWanted(event),
      waiting: [],
      hasGap: false,
      wake() {},
    };
    if (this.count === 0) [this.#cursor, this.#readAt] = [lastId, performance.now()];
    const upTo = this.#cursor ?? lastId;
    // A stream whose reader is stuck never runs on to its `finally`.
    const leave = (): void => {
      this.#watchers.delete(watcher);
      watcher.wake();
    };
    signal.throwIfAborted();
    signal.addEventListener("abort", leave);
    this.#watchers.add(watcher);
    hints.publish("watchBegan", this.#brokerId);
    try {
      yield { events: (await this.#recent(watcher, upTo, recent)).map(toEventMessage), gap: false };
      while (!signal.aborted) {
        if (this.#isClosed) throw new BrokerError("unavailable", "the broker is shutting down; watch again");
        if (watcher.waiting.length === 0 && !watcher.hasGap) {
          const woken = new Promise<void>((resolve) => {
            watcher.wake = resolve;
          });
          if (await endsWithin(keepaliveMs, woken)) continue;
        }
        const gap = watcher.hasGap;
        watcher.hasGap = false;
        yield { events: watcher.waiting.splice(0, maxEventsInResponse).map(toEventMessage), gap };
      }
    } finally {
      leave();
    }
  }

  /** Passes the new rows to the watchers. */
  async read(): Promise<void> {
    const cursor = this.#cursor;
    if (this.count === 0 || cursor === undefined) return;
    const batches = await readEventsAfter(this.#store.database, cursor);
    if (this.#cursor !== cursor) return;
    const isBehind = performance.now() - this.#readAt > keptEventsMs;
    [this.#cursor, this.#readAt] = [batches.at(-1)?.id ?? cursor, performance.now()];
    for (const watcher of this.#watchers) {
      const events = batches.flatMap((batch) => batch.events.filter(watcher.matches));
      const waiting = watcher.waiting.concat(events);
      watcher.hasGap ||= isBehind || waiting.length > maxWaiting || batches.some((batch) => batch.hasGap);
      watcher.waiting = waiting.slice(-maxWaiting);
      if (events.length > 0 || watcher.hasGap) watcher.wake();
    }
  }

  close(): void {
    this.#isClosed = true;
    for (const watcher of this.#watchers) watcher.wake();
  }

  async #recent({ matches }: Watcher, upTo: number, count: number): Promise<Event[]> {
    let found: Event[] = [];
    for (let [id, searched] = [upTo, 0]; found.length < count && searched < maxSearchedForRecent; ) {
      const batches = (await readEventsUpTo(this.#store.database, id)).reverse();
      if (!batches[0]) break;
      const events = batches.flatMap((batch) => batch.events);
      found = events.filter(matches).concat(found);
      [id, searched] = [batches[0].id - 1, searched + events.length];
    }
    return found.slice(Math.max(0, found.length - count));
  }
}
