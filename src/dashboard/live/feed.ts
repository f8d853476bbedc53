// One event stream for all the tabs of a browser, which has only six HTTP/1.1 connections to a broker.
//
// A tab that becomes visible leads: it holds the stream, and posts its digest at every beat. When it hears an older
// leader it follows, and when that one leaves or falls silent it leads again. A hidden tab does neither. Web Locks
// would be simpler, but browsers withhold them from plain HTTP on any address but loopback.

import { Atom } from "../state/atom.ts";
import { type Digest, watch } from "./watcher.ts";

interface Post {
  leadsSince: number;
  digest: Digest;
}

const beatMs = 500;
const leaderSilenceMs = 2500;

export const streamStatus = new Atom<Digest["status"]>("connecting");
export const latestEvents = new Atom<Digest["events"]>([]);
/** When the last event came, by the browser's clock. */
export const changedAt = new Atom(0);
/** Counts up while the tab is visible. All that repeats goes by it, so a hidden tab rests. */
export const beat = new Atom(0);

setInterval(() => document.hidden || beat.set(beat.get() + 1), beatMs);

function show({ status, events, changedAt: at }: Digest): void {
  streamStatus.set(status);
  if (events[0]?.key !== latestEvents.get()[0]?.key) latestEvents.set(events);
  changedAt.set(status === "sampling" ? Date.now() : at);
}

/** Returns what stops it. */
export function startFeed(): () => void {
  const channel = new BroadcastChannel("leasewire.events");
  let lead: (Post & { stop: AbortController }) | undefined;
  let heardAt = -Infinity;

  const resign = (): void => {
    lead?.stop.abort();
    lead = undefined;
  };
  const leave = (): void => {
    if (lead) channel.postMessage(null);
    resign();
  };
  const step = (): void => {
    if (document.hidden) return leave();
    if (!lead && performance.now() - heardAt > leaderSilenceMs) {
      const digest: Digest = { status: streamStatus.get(), events: latestEvents.get(), changedAt: 0 };
      lead = { leadsSince: Date.now() + Math.random(), digest, stop: new AbortController() };
      void watch(digest, lead.stop.signal);
    }
    if (!lead) return;
    show(lead.digest);
    channel.postMessage({ leadsSince: lead.leadsSince, digest: lead.digest } satisfies Post);
  };
  const takeOver = (): void => {
    heardAt = -Infinity;
    step();
  };
  channel.onmessage = ({ data }: MessageEvent<Post | null>) => {
    if (!data) return takeOver();
    if (document.hidden || (lead && lead.leadsSince < data.leadsSince)) return;
    resign();
    heardAt = performance.now();
    show(data.digest);
  };

  const unsubscribe = beat.subscribe(step);
  document.addEventListener("visibilitychange", takeOver);
  step();
  return () => {
    unsubscribe();
    document.removeEventListener("visibilitychange", takeOver);
    leave();
    channel.close();
    show({ status: "connecting", events: [], changedAt: 0 });
  };
}
