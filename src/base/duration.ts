import { create } from "@bufbuild/protobuf";
import { type Duration, DurationSchema } from "@bufbuild/protobuf/wkt";

const unitMs = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 } as const;

/** Reads a duration as people type it: 250ms, 30s, 1.5h, 1h30m, 7d or 0. Returns undefined for anything else. */
export function parseDuration(text: string): number | undefined {
  const compact = text.trim().toLowerCase();
  if (compact === "0") return 0;
  let totalMs = 0;
  let read = 0;
  for (const [part, whole, fraction = "", unit] of compact.matchAll(/(\d{1,15})(?:\.(\d{1,9}))? ?(ms|s|m|h|d) ?/gy)) {
    const ms = unitMs[unit as keyof typeof unitMs];
    // The division comes last, since 1.005 * 1000 is not 1005.
    totalMs += Number(whole) * ms + (Number(fraction) * ms) / 10 ** fraction.length;
    read += part.length;
  }
  return read > 0 && read === compact.length ? totalMs : undefined;
}

/** Writes a duration in the form that `parseDuration` reads. */
export function formatDuration(ms: number): string {
  if (ms < 0) return `-${formatDuration(-ms)}`;
  if (ms < 1000) return ms === 0 ? "0s" : `${ms}ms`;
  let text = "";
  let rest = Math.round(ms);
  for (const unit of ["d", "h", "m"] as const) {
    if (rest >= unitMs[unit]) text += `${Math.floor(rest / unitMs[unit])}${unit}`;
    rest %= unitMs[unit];
  }
  return rest > 0 ? `${text}${rest / 1000}s` : text;
}

export function durationToMs(duration: Duration): number {
  return Number(duration.seconds) * 1000 + duration.nanos / 1e6;
}

export function msToDuration(ms: number): Duration {
  const seconds = Math.floor(ms / 1000);
  const nanos = Math.min(999_999_999, Math.round((ms - seconds * 1000) * 1e6));
  return create(DurationSchema, { seconds: BigInt(seconds), nanos });
}
