// What queues looked like over time, from the statistics that all brokers store.
import { create } from "@bufbuild/protobuf";
import { checkDuration } from "../base/checks.ts";
import { msToDuration } from "../base/duration.ts";
import { toTimestamp } from "../base/timestamp.ts";
import {
  type GetQueueHistoryRequest,
  type GetQueueHistoryResponse,
  GetQueueHistoryResponseSchema,
} from "../gen/leasewire/v1/queue_pb.ts";
import { toActivityMessage } from "../model/activity-message.ts";
import { appendStats, keptStatsMs, readStatSteps, statTiers } from "../store/activity/stats.ts";
import { readTimeMs } from "../store/db/clock.ts";
import type { Queryable } from "../store/db/database.ts";
import { recountQueues } from "../store/queues/count-queues.ts";
import type { Store } from "../store/store.ts";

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
  const now = await readTimeMs(database);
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
