import type { Client } from "#sdk";
import { type Queue, QueueService } from "#sdk/api";
import { allPages } from "../../base/all-pages.ts";
import { formatRough, formatShare, formatTotal } from "./format.ts";
import { printTable } from "./output.ts";

export function listQueues(client: Client): Promise<Queue[]> {
  return allPages(
    (pageToken) => client.service(QueueService).listQueues({ pageToken }),
    (page) => page.queues,
  );
}

export function printQueues(queues: Queue[]): void {
  if (queues.length === 0)
    return console.log(`There are no queues yet. Try: leasewire enqueue default '{"hello": "world"}'`);
  const states = ["scheduled", "ready", "running", "retrying", "succeeded", "dead"] as const;
  const rows = queues.map(({ name, counts, oldestReadyAge, activity, workers, paused }) => [
    name,
    ...states.map((state) => formatTotal(counts?.[state])),
    formatRough(oldestReadyAge),
    (activity?.throughput ?? 0).toFixed(1),
    formatShare(activity?.successRate),
    // The broker itself works its queue of webhook calls.
    paused ? "paused" : name.startsWith("__") ? "broker" : workers === 0 && oldestReadyAge ? "none!" : String(workers),
  ]);
  printTable([
    ["QUEUE", ...states.map((state) => state.toUpperCase()), "OLDEST", "DONE/S", "SUCCESS", "WORKERS"],
    ...rows,
  ]);
}
