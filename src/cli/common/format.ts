// The API's values, as people read them.
import type { DescEnum } from "@bufbuild/protobuf";
import { type Duration, type Timestamp, timestampMs } from "@bufbuild/protobuf/wkt";
import { Accuracy, type Count } from "#sdk/api";
import { durationToMs, formatDuration } from "../../base/duration.ts";
import { formatCount } from "./output.ts";

/** The local time, to the second. */
export function formatTime(time: Timestamp | undefined): string {
  return time ? new Date(timestampMs(time)).toLocaleString("sv") : "";
}

/** Rounded to what matters at its size. */
export function formatSpan(ms: number): string {
  const unit = ms < 1000 ? 1 : ms < 60_000 ? 100 : ms < 3_600_000 ? 1000 : ms < 86_400_000 ? 60_000 : 3_600_000;
  return ms < 0.5 ? "0ms" : formatDuration(Math.round(ms / unit) * unit);
}

export function formatRough(duration: Duration | undefined): string {
  return duration ? formatSpan(durationToMs(duration)) : "";
}

export function formatRelative(time: Timestamp | undefined): string {
  if (!time) return "";
  const ms = Math.round((timestampMs(time) - Date.now()) / 1000) * 1000;
  return ms === 0 ? "now" : ms > 0 ? `in ${formatSpan(ms)}` : `${formatSpan(-ms)} ago`;
}

export function formatTotal(count: Count | undefined): string {
  const value = formatCount(count?.value ?? 0);
  return count?.accuracy === Accuracy.AT_LEAST
    ? `${value}+`
    : count?.accuracy === Accuracy.ESTIMATED
      ? `~${value}`
      : value;
}

export function formatShare(share: number | undefined): string {
  return share === undefined ? "" : `${Math.floor(share * 1000) / 10}%`;
}

export function formatMap(map: Record<string, string>): string {
  return Object.entries(map)
    .map(([key, value]) => `${key}=${value}`)
    .join(" ");
}

export function formatContent(content: string | Uint8Array | undefined): string | undefined {
  return content instanceof Uint8Array ? `${formatCount(content.length)} bytes (--json has them in base64)` : content;
}

/** JOB_STATE_READY is "ready", and EVENT_KIND_JOB_DEAD is "job-dead". */
export function nameOf(schema: DescEnum, value: number): string {
  return schema.value[value]?.localName.toLowerCase().replaceAll("_", "-") ?? "unknown";
}
