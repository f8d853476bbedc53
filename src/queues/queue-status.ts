// What queues look like now, and over time. It all comes from the database, so every broker says the same.
import { create } from "@bufbuild/protobuf";
import { checkDuration } from "../base/checks.ts";
import { msToDuration } from "../base/duration.ts";
import { toTimestamp } from "../base/timestamp.ts";
import { Accuracy, type Count, CountSchema } from "../gen/leasewire/v1/job_pb.ts";
import {
  type GetQueueHistoryRequest,
  type GetQueueHistoryResponse,
  GetQueueHistoryResponseSchema,
  type Queue as QueueMessage,
  QueueSchema,
} from "../gen/leasewire/v1/queue_pb.ts";
import { jobStates } from "../jobs/job-message.ts";
import { appendStats, keptStatsMs, readRecentStats, readStatSteps, statTiers } from "../store/activity/stats.ts";
import { readTime } from "../store/config.ts";
import type { Queryable } from "../store/database.ts";
import { readBrokers } from "../store/fleet/fleet.ts";
import type { JobState } from "../store/jobs/job-read.ts";
import type { Queue } from "../store/queues/queue-settings.ts";
import { type Counts, countQueues, type QueueCounts, recountQueues } from "../store/queues/queues-count.ts";
import { readQueues } from "../store/queues/queues-read.ts";
import type { Store } from "../store/store.ts";
import { toActivityMessage } from "./activity-message.ts";
import { toSettingsMessage } from "./settings-message.ts";

const maxCountedLive = 10_000;
const recentMs = 60_000;

export async function readQueueStatus(database: Queryable, names: string[]): Promise<QueueMessage[]> {
  const [queues, counted, stats, brokers] = await Promise.all([
    readQueues(database, names),
    countQueues(database, names, maxCountedLive + 1),
    readRecentStats(database, names, recentMs),
    readBrokers(database),
  ]);
  const workers = brokers.flatMap((broker) => broker.workers).filter((worker) => worker.state !== "draining");
  return queues.map((queue) => {
    const { counts, oldestReadyMs } = counted.find(({ name }) => name === queue.name) as QueueCounts;
    const own = workers.filter((worker) => worker.queues.includes(queue.name));
    return create(QueueSchema, {
      name: queue.name,
      createdAt: toTimestamp(queue.createdAt),
      paused: queue.isPaused,
      settings: toSettingsMessage(queue.settings),
      ownSettings: toSettingsMessage(queue.ownSettings),
      counts: Object.fromEntries(
        Object.keys(jobStates).map((state) => [state, toCount(state as JobState, counts, queue)]),
      ),
      oldestReadyAge: oldestReadyMs === null ? undefined : msToDuration(oldestReadyMs),
      activity: toActivityMessage(stats.get(queue.name), recentMs),
      workers: own.length,
      slots: own.reduce((sum, worker) => sum + worker.capacity, 0),
    });
  });
}

/** A live count that ran into its bound gives way to the latest full one, if that was past the bound too. */
function toCount(state: JobState, live: Counts, { lastCounts }: Queue): Count {
  const seen = state === "succeeded" || state === "cancelled" ? "finished" : state;
  const isFullLarger = (lastCounts?.[seen] ?? 0) > maxCountedLive;
  const [value, accuracy] =
    live[seen] <= maxCountedLive
      ? [live[state], Accuracy.EXACT]
      : isFullLarger
        ? [Math.max(live[state], lastCounts?.[state] ?? 0), Accuracy.ESTIMATED]
        : [Math.min(live[state], maxCountedLive), Accuracy.AT_LEAST];
  return create(CountSchema, { value: BigInt(value), accuracy });
}

/** The background work behind the large counts, and behind the depths in a history. */
export async function sampleQueues(store: Store): Promise<void> {
  const waiting = (await recountQueues(store)).filter(({ counts }) => counts.ready > 0);
  await appendStats(
    store.database,
    waiting.map(({ name, counts }) => [name, { [`ready ${name}`]: counts.ready, [`samples ${name}`]: 1 }]),
  );
}

export async function readHistory(
  database: Queryable,
  queues: string[],
  { span }: GetQueueHistoryRequest,
): Promise<GetQueueHistoryResponse> {
  const spanMs = checkDuration("span", span, 60_000, keptStatsMs) ?? 3_600_000;
  // A step is a whole number of the coarsest rows that the span reaches, and there are at most about 200.
  const unitMs = statTiers.findLast((tier) => spanMs > tier.afterMs)?.stepMs ?? 10_000;
  const stepMs = unitMs * Math.ceil(spanMs / unitMs / 200);
  const now = Date.parse(await readTime(database));
  const count = Math.ceil(spanMs / stepMs);
  const first = (Math.floor(now / stepMs) - count + 1) * stepMs;
  const steps = await readStatSteps(database, queues, first, stepMs);
  const points = Array.from({ length: count }, (_, index) => {
    const start = first + index * stepMs;
    const sums = steps.get(start) ?? {};
    const depths = queues.flatMap((name) =>
      sums[`samples ${name}`] ? [(sums[`ready ${name}`] ?? 0) / (sums[`samples ${name}`] ?? 1)] : [],
    );
    return {
      start: toTimestamp(start),
      activity: toActivityMessage(sums, Math.max(1000, Math.min(stepMs, now - start))),
      ready: depths.length > 0 ? depths.reduce((sum, depth) => sum + depth) : undefined,
    };
  });
  return create(GetQueueHistoryResponseSchema, { step: msToDuration(stepMs), points });
}
