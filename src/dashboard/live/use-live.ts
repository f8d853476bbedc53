// Events say only that something changed. What a screen shows is then read again, at a pace of its own, so the
// number of calls does not grow with the number of events.

import { Code } from "@connectrpc/connect";
import { hashKey, QueryClient, type QueryKey, type UseQueryResult, useQuery } from "@tanstack/react-query";
import { useEffect, useEffectEvent } from "react";
import { hasCode, isOutage } from "../api/errors.ts";
import { Atom } from "../state/atom.ts";
import { beat, changedAt } from "./feed.ts";

interface LiveOptions {
  /** The least time between two reads while events come. */
  busyMs?: number;
  /** The same while none come. A pause, a heartbeat and a job's progress make no event. */
  idleMs?: number;
  isPaused?: boolean;
  isEnabled?: boolean;
}

/** Brokers store statistics and workers every 2 seconds, so these trail their events. */
const trailMs = 2500;
/** A slow read is repeated less often, so that it keeps the database busy for at most a tenth of the time. */
const restPerMs = 10;
const maxRestMs = 60_000;
const retryMs = 2000;
const aimMs = 1000;

export const queryClient = new QueryClient({
  defaultOptions: {
    // The browser's own idea of being offline says nothing about a broker on loopback.
    queries: { retry: false, networkMode: "always", refetchOnWindowFocus: false, staleTime: 1000, gcTime: 60_000 },
  },
});

/** Whether the latest read found the broker or its database away. */
export const isFailing = new Atom(false);
const tookMs = new WeakMap<object, number>();
let stillUntil = 0;

/** Puts off the next reads for a moment, so that no row moves away from an operator who is aiming at it. */
export function holdStill(): void {
  stillUntil = performance.now() + aimMs;
}

export function useLive<Data>(
  queryKey: QueryKey,
  read: (signal: AbortSignal) => Promise<Data>,
  { busyMs = 1500, idleMs = 5000, isPaused = false, isEnabled = true }: LiveOptions = {},
): UseQueryResult<Data> {
  const cached = () => queryClient.getQueryCache().get(hashKey(queryKey));
  const result = useQuery({
    queryKey,
    enabled: isEnabled,
    async queryFn({ signal }) {
      const start = performance.now();
      try {
        const data = await read(signal);
        tookMs.set(cached() ?? {}, performance.now() - start);
        isFailing.set(false);
        return data;
      } catch (error) {
        if (!signal.aborted) isFailing.set(isOutage(error));
        throw error;
      }
    },
  });
  const refreshIfDue = useEffectEvent(() => {
    const query = cached();
    if (!isEnabled || performance.now() < stillUntil || query?.state.fetchStatus !== "idle") return;
    const { dataUpdatedAt, errorUpdatedAt, error, data } = query.state;
    // After the next login, everything is read again.
    if ((isPaused && !error && data !== undefined) || hasCode(error, Code.Unauthenticated)) return;
    const readAt = Math.max(dataUpdatedAt, errorUpdatedAt);
    const paceMs = changedAt.get() + trailMs > readAt ? busyMs : idleMs;
    const restMs = Math.min(maxRestMs, restPerMs * (tookMs.get(query) ?? 0));
    // The distance counts either way, or a clock that was set back would stop the page.
    if (Math.abs(Date.now() - readAt) >= (isOutage(error) ? retryMs : Math.max(paceMs, restMs))) void result.refetch();
  });
  useEffect(() => beat.subscribe(() => refreshIfDue()), []);
  return result;
}

/** For after the operator's own change, which should show at once. */
export function refreshAll(): Promise<void> {
  return queryClient.invalidateQueries();
}
