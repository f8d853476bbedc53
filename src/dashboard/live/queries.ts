// The reads that several screens share.

import { allPages } from "../../base/all-pages.ts";
import { api } from "../api/api.ts";
import { useCan } from "../api/caller.ts";
import { useLive } from "./use-live.ts";

/** The broker's own queue. Its jobs are listed only when it is named. */
export const webhookQueue = "__webhooks";

export function useQueues({ isPaused = false } = {}) {
  const read = (signal: AbortSignal) =>
    allPages(
      (pageToken) => api.listQueues({ pageToken, pageSize: 500 }, { signal }),
      (page) => page.queues,
    );
  return useLive(["queues"], read, { isPaused, isEnabled: useCan()("listQueues") });
}

export function useConfig() {
  const options = { busyMs: 60_000, idleMs: 60_000, isEnabled: useCan()("getConfig") };
  return useLive(["config"], (signal) => api.getConfig({}, { signal }), options);
}
