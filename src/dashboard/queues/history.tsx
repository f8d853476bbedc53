import { timestampMs } from "@bufbuild/protobuf/wkt";
import { memo } from "react";
import { durationToMs, msToDuration, parseDuration } from "../../base/duration.ts";
import type { Activity, GetQueueHistoryResponse, HistoryPoint } from "../../gen/leasewire/v1/queue_pb.ts";
import { api } from "../api/api.ts";
import { now } from "../api/clock.ts";
import { useLive } from "../live/use-live.ts";
import { formatRate, formatShare, formatSpan } from "../text/format.ts";
import { setParams, useParams } from "../ui/addresses.ts";
import { Chart } from "../ui/chart.tsx";
import { Loaded } from "../ui/page.tsx";

const spans = ["5m", "15m", "1h", "24h", "7d", "30d"];
const defaultSpan = "15m";
/**
 * The chart's last step is still under way, and statistics arrive seconds late. Drawn too early, it would look like a
 * drop.
 */
const minOpenStepMs = 30_000;

export function SpanPicker() {
  const current = useParams().get("span") ?? defaultSpan;
  return (
    <fieldset className="segments" aria-label="Span of the charts">
      {spans.map((span) => (
        <button key={span} type="button" aria-pressed={span === current} onClick={() => setParams({ span })}>
          {span}
        </button>
      ))}
    </fieldset>
  );
}

export function History({ queue }: { queue?: string }) {
  const spanMs = parseDuration(useParams().get("span") ?? defaultSpan);
  const read = (signal: AbortSignal) => {
    if (spanMs === undefined) throw new Error("the span must be a duration such as 15m or 7d");
    return api.getQueueHistory({ queue, span: msToDuration(spanMs) }, { signal });
  };
  const paceMs = (spanMs ?? 0) > 3_600_000 ? 60_000 : 5000;
  const history = useLive(["history", queue, spanMs], read, { busyMs: paceMs, idleMs: 2 * paceMs });
  return (
    <div className="charts">
      <Loaded query={history}>{(data) => <Charts history={data} />}</Loaded>
    </div>
  );
}

const Charts = memo(({ history }: { history: GetQueueHistoryResponse }) => {
  const stepMs = history.step ? durationToMs(history.step) : 1000;
  const startOf = ({ start }: HistoryPoint): number => (start ? timestampMs(start) : 0);
  const lengthOf = (point: HistoryPoint): number =>
    point === history.points.at(-1) ? Math.min(stepMs, now() - startOf(point)) : stepMs;
  const points = history.points.filter((point) => point !== history.points.at(-1) || lengthOf(point) >= minOpenStepMs);
  const times = points.map((point) => startOf(point) / 1000);
  const line = (label: string, tone: string, read: (activity: Activity, ms: number) => number | undefined) => ({
    label,
    tone,
    values: points.map((point) => (point.activity && read(point.activity, lengthOf(point))) ?? null),
  });
  const rate = (label: string, tone: string, read: (activity: Activity) => bigint) =>
    line(label, tone, (activity, ms) => (Number(read(activity)) * 1000) / ms);
  const percentiles = (of: "wait" | "run") =>
    (
      [
        ["p50", "running"],
        ["p95", "scheduled"],
        ["p99", "cancelled"],
      ] as const
    ).map(([name, tone]) => line(name, tone, (activity) => activity[of]?.[name] && durationToMs(activity[of][name])));
  const throughput = [
    rate("succeeded", "succeeded", (activity) => activity.succeeded),
    rate("failed", "dead", (activity) => activity.retried + activity.dead),
    rate("enqueued", "running", (activity) => activity.enqueued),
  ];
  return (
    <>
      <Chart title="Jobs a second" times={times} series={throughput} format={formatRate} top={1} />
      <Chart
        title="Success rate"
        times={times}
        series={[line("of attempts", "succeeded", (activity) => activity.successRate)]}
        format={formatShare}
        top={1}
        isCapped
      />
      <Chart title="Wait time" times={times} series={percentiles("wait")} format={formatSpan} top={10} />
      <Chart title="Run time" times={times} series={percentiles("run")} format={formatSpan} top={10} />
    </>
  );
});
