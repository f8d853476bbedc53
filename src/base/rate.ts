import { parseDuration } from "./duration.ts";
import { maxDurationMs } from "./limits.ts";

export interface TypedRate {
  count: number;
  /** Not set for a number alone. */
  intervalMs?: number;
}

/** Reads 100/s, 5/10m, 3/1h30m or a number alone. Returns undefined for anything else. */
export function readRate(text: string): TypedRate | undefined {
  const [count = "", interval, ...more] = text.split("/").map((part) => part.trim());
  if (!/^\d{1,9}$/.test(count) || more.length > 0) return undefined;
  if (interval === undefined) return { count: Number(count) };
  const intervalMs = parseDuration(/^[a-z]+$/i.test(interval) ? `1${interval}` : interval);
  return intervalMs && intervalMs <= maxDurationMs ? { count: Number(count), intervalMs } : undefined;
}
