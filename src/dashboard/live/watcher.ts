// Holds the event stream open, and keeps only what the page needs of it: the latest events, and when the last came.
import { Code } from "@connectrpc/connect";
import type { Event } from "../../gen/leasewire/v1/event_pb.ts";
import { api } from "../api/api.ts";
import { hasCode } from "../api/errors.ts";

export interface Digest {
  /** While "sampling", events come too fast to be worth reading, and the stream is closed for a while. */
  status: "connecting" | "live" | "sampling" | "offline";
  /** Latest first. */
  events: (Event & { key: number })[];
  changedAt: number;
}

const keptEvents = 40;
/** More than this many in a window is a flood. */
const [floodEvents, floodWindowMs] = [500, 2000];
/** Brokers go on storing every event for 5 seconds after a watcher has left, so a short rest would save them nothing. */
const floodRestMs = 20_000;
/** The broker sends something every 15 seconds. A connection can die without a word. */
const silenceMs = 20_000;
const maxBackoffMs = 4000;

let nextKey = Math.random();

function rest(ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      clearTimeout(timer);
      signal.removeEventListener("abort", done);
      resolve();
    };
    const timer = setTimeout(done, ms);
    signal.addEventListener("abort", done);
  });
}

/** Returns at a flood, and throws when the stream ends in any other way. */
async function readStream(digest: Digest, stopped: AbortSignal): Promise<void> {
  const closing = new AbortController();
  const options = { signal: AbortSignal.any([stopped, closing.signal]), timeoutMs: 0 };
  let watchdog = setTimeout(() => closing.abort(), silenceMs);
  let [isFirst, windowStart, inWindow] = [true, 0, 0];
  try {
    for await (const { events } of api.watchEvents({ recent: keptEvents }, options)) {
      clearTimeout(watchdog);
      watchdog = setTimeout(() => closing.abort(), silenceMs);
      if (isFirst || events.length > 0) {
        const latest = events.slice(-keptEvents).map((event) => ({ ...event, key: nextKey++ }));
        digest.events = [...latest.reverse(), ...(isFirst ? [] : digest.events)].slice(0, keptEvents);
        digest.changedAt = Date.now();
      }
      [digest.status, isFirst] = ["live", false];
      if (performance.now() - windowStart > floodWindowMs) [windowStart, inWindow] = [performance.now(), 0];
      inWindow += events.length;
      if (inWindow > floodEvents) return;
    }
    throw new Error("the stream ended");
  } finally {
    clearTimeout(watchdog);
    closing.abort();
  }
}

/** Writes into `digest` until it is stopped. Its reader decides how often to look. */
export async function watch(digest: Digest, stopped: AbortSignal): Promise<void> {
  for (let failures = 0; !stopped.aborted; ) {
    const before = digest.changedAt;
    try {
      await readStream(digest, stopped);
      [digest.status, failures] = ["sampling", 0];
      await rest(floodRestMs, stopped);
    } catch (error) {
      failures = digest.changedAt === before ? failures + 1 : 0;
      // A stream also ends with its token, and when one broker of several leaves. The next try tells.
      if (failures > 0 && !hasCode(error, Code.Unauthenticated, Code.ResourceExhausted)) digest.status = "offline";
      await rest(Math.min(maxBackoffMs, 250 * 2 ** failures) * (0.75 + Math.random() / 2), stopped);
    }
  }
}
