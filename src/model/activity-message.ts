// The stored statistics of a queue over some span of time, as the API shows them.
import { create, type MessageInitShape } from "@bufbuild/protobuf";
import { msToDuration } from "../base/duration.ts";
import { type Activity, ActivitySchema, type PercentilesSchema } from "../gen/leasewire/v1/queue_pb.ts";
import type { Sums } from "../store/activity/stats.ts";
import { binsPerDoubling } from "../store/rows/attempt-times.ts";

export function toActivityMessage(sums: Sums = {}, spanMs: number): Activity {
  const { enqueued = 0, succeeded = 0, failed = 0, dead = 0, cancelled = 0 } = sums;
  const attempts = succeeded + failed + dead;
  return create(ActivitySchema, {
    enqueued: BigInt(enqueued),
    succeeded: BigInt(succeeded),
    retried: BigInt(failed),
    dead: BigInt(dead),
    cancelled: BigInt(cancelled),
    throughput: ((succeeded + dead) * 1000) / spanMs,
    successRate: attempts > 0 ? succeeded / attempts : undefined,
    wait: percentilesOf(sums, /^w(\d+)$/),
    run: percentilesOf(sums, /^r(\d+)$/),
  });
}

function percentilesOf(sums: Sums, binName: RegExp): MessageInitShape<typeof PercentilesSchema> | undefined {
  const bins = Object.entries(sums)
    .flatMap(([name, count]) => (binName.test(name) ? [{ bin: Number(name.slice(1)), count }] : []))
    .sort((a, b) => a.bin - b.bin);
  const total = bins.reduce((sum, { count }) => sum + count, 0);
  if (total === 0) return undefined;
  const [p50, p95, p99] = [0.5, 0.95, 0.99].map((fraction) => {
    let below = 0;
    const { bin = 0 } =
      bins.find(({ count }) => {
        below += count;
        return below >= fraction * total;
      }) ?? {};
    return msToDuration(2 ** ((bin + 0.5) / binsPerDoubling) - 1);
  });
  return { p50, p95, p99 };
}
